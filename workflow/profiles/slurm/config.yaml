# ./reproduce paper --profile slurm. For an account or a partition, see docs/clusters.md.
executor: slurm
jobs: 100
# Not a request: without it, Snakemake would cut each rule's threads to the login node's cores.
cores: 4096
local-cores: 2
retries: 2
latency-wait: 60
show-failed-logs: true
default-resources:
  disk_mb: 1000
