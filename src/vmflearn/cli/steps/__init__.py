"""One module per rule, so that each rule depends on just the code that it uses."""
