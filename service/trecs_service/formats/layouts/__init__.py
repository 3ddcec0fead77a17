"""How a table is laid out, and its cells in any layout but that of a row per value."""
