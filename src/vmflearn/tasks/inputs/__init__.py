"""The steps from texts, images or given vectors to a file of vectors, which both tasks start from."""
