"""The steps after the last, from the filled array."""
