"""Processes that parse uploads and large bodies, so that the service itself keeps answering."""
