"""What is stored, and in which format. Nothing here talks to Redis."""
