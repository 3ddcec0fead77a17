"""The routes of jobs and their results."""
