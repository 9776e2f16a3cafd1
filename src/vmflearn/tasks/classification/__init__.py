"""Classifying documents from the vectors of their sentences, and finding which method does it best."""
