# All 56 of Solomon's instances with 25 and 50 customers: 336 solves.
cases:
  - customers: [25, 50]
    instances: ["C[12]0?", "R[12][01]?", "RC[12]0?"]
audit: false
