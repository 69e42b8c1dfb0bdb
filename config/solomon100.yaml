# All 56 of Solomon's instances with 100 customers, at speed 1 and under the wide profile.
cases:
  - customers: 100
    instances: ["C[12]0?", "R[12][01]?", "RC[12]0?"]
profiles:
  static: {speeds: [1]}
use_profiles: [wide, static]
baseline: static
time_limit: 300
audit: false
