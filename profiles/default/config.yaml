# One failed solve does not stop the others.
keep-going: true
# After a kill the same command carries on. Results are written atomically, so a lock would guard
# nothing, and a killed run would leave it behind.
rerun-incomplete: true
nolock: true
# A result is stale when its request changes, which covers the solver's code and the instance.
rerun-triggers: [mtime, params]
scheduler: greedy
