"""Section 5.2: classifying documents by the spread of their sentences."""
