"""Recording and cancelling a run's cluster jobs, and all that depends on the wording of Snakemake's log."""
