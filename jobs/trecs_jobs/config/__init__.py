"""Settings, API keys and logging."""
