"""What changes a result between fits, and how it is watched. A result itself is never altered."""
