# For any other scheduler. Copy this folder, adapt its two commands and status.sh, and pass --profile YOUR_COPY.
# As written they are for PBS Pro. The submit command must print the job's id.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -j oe -N {rule}
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb:ngpus={resources.gpu}
  -l walltime=$(({resources.runtime} * 60))
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: qdel
jobs: 100
# Not a request: without it, Snakemake would cut each rule's threads to the login node's cores.
cores: 4096
local-cores: 2
retries: 2
latency-wait: 60
show-failed-logs: true
default-resources:
  disk_mb: 1000
  gpu: 0
