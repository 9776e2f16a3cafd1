"""One module per figure, so that editing one redraws no other. Each `draw` takes tables by their names."""
