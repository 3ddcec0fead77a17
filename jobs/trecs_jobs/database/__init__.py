"""Redis itself: the connection, the keys, and the transaction that writes them."""
