"""Section 5.3: clustering images, and reducing their mixtures."""
