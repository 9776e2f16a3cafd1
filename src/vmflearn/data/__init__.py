"""Sources, readers and stored files. Private to vmflearn."""
