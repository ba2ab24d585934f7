# Needs snakemake-executor-plugin-slurm, and a file system that every node shares.
executor: slurm
jobs: 100
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
default-resources:
  # Minutes. Add your cluster's slurm_partition and slurm_account here.
  runtime: 240
set-resources:
  merge:
    runtime: 1440
  index:
    runtime: 1440
  gather_evidence:
    runtime: 1440
  assign:
    runtime: 1440
