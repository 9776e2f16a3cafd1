"""The paper's Section 5, one folder each. A study's `offer.py` tells the report what it has."""
