"""The RQ worker, and running one job. All of it is internal."""
