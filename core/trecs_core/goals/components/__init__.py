"""A few components that can be read: T-ReCs and the other methods, restarts, the rank, and the verdict."""
