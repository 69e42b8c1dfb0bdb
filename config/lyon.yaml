# What ignoring traffic costs in Lyon: docs/lyon.md. First fetch the files of MAMUT-routing:
#   git clone https://github.com/ANR-MAMUT/MAMUT-routing-TDVRPTW-Rifki2020 data/Rifki2020
cases:
  - set: Lyon
    instances: ["data/Rifki2020/*[123]0/*.vrp.json"]  # 10, 20 and 30 customers
profiles:
  real: {from_instance: true}  # each arc's own travel time over the day
  flat: {flatten: true}        # its daily mean
use_profiles: [real, flat]
baseline: flat
# The benchmark's own model. For the paper's, add: --config objective=travel idle=never
objective: duration
idle: anywhere
rounding: none
time_limit: 300
