# The benchmark of Dabia et al. (2013). Put the files in data/dabia2013: see docs/input.md.
cases:
  - instances: ["data/dabia2013/*_25.json", "data/dabia2013/*_50.json"]
profiles:
  own: {from_instance: true}
use_profiles: [own]
baseline: own
objective: duration
idle: anywhere
rounding: none
time_limit: 300
