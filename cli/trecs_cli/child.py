"""The entry point of the stack's own processes: `service FILE_DESCRIPTOR` or `worker [WHEN]`, then `quiet`.

WHEN says when the worker is to warm up.
"""

import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import get_args


def main(role: str, *arguments: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a stop during the imports needs no traceback
    if "quiet" in arguments:
        logging.disable(logging.INFO)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # neither role uses more, and new threads spin for a while
    gc.disable()  # imports leave hardly any garbage, and searching for it takes a tenth of their time
    run = _imported(role, arguments)
    gc.freeze()
    gc.enable()
    run()
    logging.shutdown()
    os._exit(0)  # all is stored, and taking the modules apart would only hold up the launcher


def _imported(role: str, arguments: Sequence[str]) -> Callable[[], None]:
    from trecs_jobs.config.settings import Settings

    settings = Settings()
    assert settings.redis_url is not None
    if role == "worker":
        from trecs_worker.warming import When
        from trecs_worker.worker import work

        warm = [each for each in get_args(When) if each in arguments]
        return partial(work, settings.redis_url, settings, *warm)
    from trecs_service.intake.parsers.readers import keep_one_ready

    keep_one_ready(settings)  # so that its imports run beside the service's
    from trecs_cli.embedded import embedded_url
    from trecs_service.server import serve

    data_dir = settings.data_dir if settings.redis_url == embedded_url(settings.data_dir) else None
    return partial(serve, settings.redis_url, settings, socket.socket(fileno=int(arguments[0])), data_dir)


if __name__ == "__main__":
    main(*sys.argv[1:])
