# Any scheduler with a submit command: `mixreg reproduce --profile generic`. Needs the `cluster`
# extra and a shared file system. The command here is for PBS; give your own after `--`.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=00:{resources.runtime}:00
# These two know PBS, LSF, Slurm and Grid Engine. For another scheduler, give your own.
cluster-generic-status-cmd: '"$MIXREG_PYTHON" -P -m mixreg.runner.schedulers status'
cluster-generic-cancel-cmd: mixreg-cancel
jobs: 100
local-cores: 2
retries: 2 # each attempt adds the first one's memory and time again
latency-wait: 60
keep-going: true
rerun-incomplete: true # or a new run would wait on the cancelled jobs of the last one
rerun-triggers: [mtime]
scheduler: greedy
