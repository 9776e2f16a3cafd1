"""What the library stands on: special functions, the sphere, sampling and validation."""
