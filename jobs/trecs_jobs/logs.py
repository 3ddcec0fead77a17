"""One log format for every process."""

import logging


def configure_logging() -> None:
    """Log the project's own events, and only the warnings of its libraries."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    for package in ("trecs_cli", "trecs_jobs", "trecs_service", "trecs_worker"):
        logging.getLogger(package).setLevel(logging.INFO)
