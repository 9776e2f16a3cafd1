"""The verdicts, the page and the provenance, from each study's `report_spec.py`."""
