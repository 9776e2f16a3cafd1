"""The settings of a run: where the shipped ones are, and how they are read and checked."""
