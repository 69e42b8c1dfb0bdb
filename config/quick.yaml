# Two of the paper's cases, to try the pipeline.
cases:
  - customers: 25
    instances: [R201, RC201]
time_limit: 5m
