"""Sentences and images to vectors. Private to vmflearn."""
