"""What owners, workers and the sweep do to jobs and to named models."""
