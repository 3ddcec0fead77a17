"""Results on their way out: cached for queries, or written as files."""
