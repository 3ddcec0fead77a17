"""The bodies of the HTTP API. They check types; what the values mean is checked by the core."""
