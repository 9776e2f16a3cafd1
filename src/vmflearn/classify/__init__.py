"""Comparing classifiers of documents, the classifier that is kept, and its report."""
