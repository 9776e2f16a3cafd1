"""Our own files: their formats, atomic writes, the vector store and downloads."""
