"""Limits that no setting moves. They stand apart from the settings, which are slow to import."""

MAX_SECONDS = 10 * 365 * 86_400
MAX_PIXELS = 4096 * 4096  # of all the pictures in one upload
