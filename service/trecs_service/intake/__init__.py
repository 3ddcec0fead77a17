"""From a body or an upload to a job that is checked and queued."""
