"""The paper's Section 5, one folder each. A study's `report_spec.py` tells the report what it has."""
