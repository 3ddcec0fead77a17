"""The dashboard: static files that use the public API, and the data of their examples."""
