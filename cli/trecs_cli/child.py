"""The entry point of the stack's own processes: `service FILE_DESCRIPTOR` or `worker`, then `quiet`."""

import logging
import signal
import socket
import sys


def main(role: str, *arguments: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a stop during the imports needs no traceback
    if "quiet" in arguments:
        logging.disable(logging.INFO)
    from trecs_jobs.config.settings import Settings

    settings = Settings()
    assert settings.redis_url is not None
    if role == "service":
        from trecs_service.server import serve

        serve(settings.redis_url, settings, socket.socket(fileno=int(arguments[0])))
    else:
        from trecs_worker.worker import work

        work(settings.redis_url, settings)


if __name__ == "__main__":
    main(*sys.argv[1:])
