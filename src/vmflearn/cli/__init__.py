"""The commands, and the steps that rules call. Private to vmflearn."""
