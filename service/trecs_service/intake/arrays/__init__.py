"""Bodies with long arrays, which are read without an object for each number."""
