"""Top-N lists: against the peers, for items with no event, and at scale."""
