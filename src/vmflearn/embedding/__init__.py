"""Items to vectors: models, devices and the vector store. `preparation.py` is the way in."""
