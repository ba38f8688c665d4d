# Slurm: `mixreg reproduce --profile slurm`. Needs the `cluster` extra and a shared file system.
executor: slurm
jobs: 100
local-cores: 2
retries: 2 # each attempt adds the first one's memory and time again
latency-wait: 60
keep-going: true
rerun-triggers: [mtime]
scheduler: greedy
# Name your account and partition after `--`:
#   --default-resources slurm_account=NAME slurm_partition=NAME
# Where Slurm keeps no accounting, add: --slurm-status-command squeue
