"""Our own files: their formats, atomic writes, and all that is known of earlier releases' formats."""
