"""The steps from texts, images or given vectors to a file of vectors."""
