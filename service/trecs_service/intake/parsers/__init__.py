"""Readers: processes that parse uploads, and take on what else would hold up the service."""
