"""What all reports share: the page, the provenance and the folder of results."""
