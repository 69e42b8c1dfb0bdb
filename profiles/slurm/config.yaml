# snakemake --profile profiles/slurm
# Needs the `slurm` extra. profiles/default applies too, and the rules declare what they need.
executor: slurm
jobs: 100
latency-wait: 60
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
# slurm-status-command: squeue  # if the cluster keeps no accounting
