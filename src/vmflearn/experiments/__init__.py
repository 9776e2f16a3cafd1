"""Arrays in, tables out. Private to vmflearn."""
