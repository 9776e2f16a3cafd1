"""The claims of the paper and the criteria that judge them."""
