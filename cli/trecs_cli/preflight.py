"""What is checked before anything starts, so that a fault is named then and not at some later job."""

import logging
import subprocess
import sys
from contextlib import suppress
from time import monotonic, sleep

from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]
from redis import BusyLoadingError, RedisError

from trecs_cli.errors import StartError
from trecs_jobs.config.temporary import check_temporary_folder
from trecs_jobs.database.connection import connect
from trecs_jobs.database.fitness import objection, shortcomings
from trecs_jobs.errors import TemporaryFolderError

_SECONDS_TO_REACH_REDIS, _SECONDS_BETWEEN_TRIES = 5, 0.05

_log = logging.getLogger(__name__)


def require_temporary_folder() -> None:
    try:
        check_temporary_folder()
    except TemporaryFolderError as error:
        raise StartError(str(error)) from None


def require_processor() -> None:
    """On x86 the usual build of polars needs AVX2. The trial is slow, so it is made only without."""
    if __cpu_features__.get("SSE2") and not __cpu_features__.get("AVX2"):
        trial = [sys.executable, "-P", "-W", "error:Missing required CPU features", "-c", "import polars"]
        if subprocess.run(trial, capture_output=True).returncode:
            raise StartError(
                "this processor, or virtual machine, has no AVX2, which the installed build of polars needs. "
                "Install the other build beside it: pip install 'polars[rtcompat]'"
            )


def reach_redis(url: str) -> None:
    """Wait for an outside Redis: briefly while it is absent, and for as long as it is loading its data."""
    deadline = monotonic() + _SECONDS_TO_REACH_REDIS
    while (error := _ping(url)) is not None:
        if monotonic() > deadline and not isinstance(error, BusyLoadingError):
            raise StartError(f"cannot use the Redis at TRECS_REDIS_URL: {error}")
        sleep(_SECONDS_BETWEEN_TRIES)
    with suppress(RedisError), connect(url) as redis:
        if cause := objection(redis):
            raise StartError(f"cannot use the Redis at TRECS_REDIS_URL: {cause}")
        for warning in shortcomings(redis):
            _log.warning(warning)


def is_reachable(url: str) -> bool:
    return _ping(url) is None


def _ping(url: str) -> RedisError | None:
    try:
        with connect(url, retries=0, timeout_s=_SECONDS_TO_REACH_REDIS) as redis:
            redis.ping()
    except RedisError as error:
        return error
    return None
