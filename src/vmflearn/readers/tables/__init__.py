"""Users' tables, in any common format, as named columns of text."""
