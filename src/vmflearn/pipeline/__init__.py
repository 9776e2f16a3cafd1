"""All that knows Snakemake: fingerprints, the job runner, the launcher and its console, and cluster jobs."""
