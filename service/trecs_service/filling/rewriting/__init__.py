"""Writing estimates into a table's file, in its own digits and delimiters."""
