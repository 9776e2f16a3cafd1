"""Tables in any format, and which of their columns is which."""
