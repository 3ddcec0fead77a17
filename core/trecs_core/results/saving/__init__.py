"""A result as bytes: in the store, in a saved file and in an export. Nothing is pickled."""
