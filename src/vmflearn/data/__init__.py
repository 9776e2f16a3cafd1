"""Files, folders and Python objects to items. `files.py` and `objects.py` are the ways in."""
