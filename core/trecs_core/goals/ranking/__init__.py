"""Top-N lists from a log in which a cell that is left out counts as not chosen."""
