"""Users' tables, images and vectors, and the built-in data."""
