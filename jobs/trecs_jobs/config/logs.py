"""One log format for every process: a line of JSON per event, or text for a person at a terminal."""

import logging
import sys

import structlog

from trecs_jobs.config.settings import Settings


def configure_logging(settings: Settings) -> None:
    """Log the project's own events, and only the warnings of its libraries.

    Each line has what `structlog.contextvars` holds, such as the ids of the request and the job.
    """
    is_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    text = structlog.dev.ConsoleRenderer(colors=False, exception_formatter=structlog.dev.plain_traceback)
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[
                structlog.processors.TimeStamper("iso"),
                structlog.stdlib.add_log_level,
                structlog.stdlib.add_logger_name,
                structlog.contextvars.merge_contextvars,
                structlog.stdlib.ExtraAdder(),
                structlog.processors.format_exc_info,
            ],
            processor=text if is_text else structlog.processors.JSONRenderer(),
        )
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    for package in ("trecs_cli", "trecs_jobs", "trecs_service", "trecs_worker"):
        logging.getLogger(package).setLevel(settings.log_level.upper())
