# A Snakemake profile for Slurm. The rules request memory and cores. See docs/cluster.md.
executor: slurm
jobs: 100
# A job's output can be slow to appear on a shared file system.
latency-wait: 60
# One failed shard need not stop the others, and a run that was cut short resumes.
keep-going: true
rerun-incomplete: true
default-resources:
  runtime: 240 # minutes
  # slurm_account: NAME
  # slurm_partition: NAME
