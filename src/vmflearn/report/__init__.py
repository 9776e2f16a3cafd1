"""Tables in; figures, verdicts and the page out. Private to vmflearn."""
