# One failed solve does not stop the others.
keep-going: true
show-failed-logs: true
# After a kill the same command carries on. Results are written atomically, so one that exists is
# whole and a lock would guard nothing, and a killed run would leave it behind.
ignore-incomplete: true
rerun-incomplete: true  # for the commands that do not heed the line above
nolock: true
# Each result says what it answers, and the workflow decides from that which solves are due.
rerun-triggers: [mtime, params]
scheduler: greedy
