"""The verdicts, the page and the provenance, from what the studies offer."""
