"""What the mixture and spherical k-means are fitted with."""
