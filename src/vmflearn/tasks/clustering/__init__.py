"""Clustering any vectors with vMF mixtures, and choosing the number of clusters."""
