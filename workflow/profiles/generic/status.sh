#!/bin/sh
# Prints running, success or failed for the job id in $1. Without it, a job that the scheduler kills is awaited for ever.
if ! command -v qstat >/dev/null; then
    echo "There is no qstat. Adapt $0 to your scheduler." >&2
    exit 1
fi
report=$(qstat -f "$1" 2>&1)
case $report in
    *"has finished"*) report=$(qstat -x -f "$1" 2>&1) ;;
esac
case $report in
    *"Exit_status = 0"*) echo success ;;
    *"Exit_status = "* | *"job_state = F"*) echo failed ;;
    # The server keeps no history. Snakemake looks for the job's files next, and tries again if they are not there.
    *"Unknown Job Id"*) echo success ;;
    # Also when the server does not answer: the job may well be alive.
    *) echo running ;;
esac
