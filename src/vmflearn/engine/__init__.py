"""All that knows Snakemake: settings, sources, fingerprints, the step runner, the launcher and its console."""
