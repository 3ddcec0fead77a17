"""`python -m trecs_worker.compiling` fills the cache of compiled kernels, and gives way to jobs meanwhile."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

_NICENESS = 10


def main() -> None:
    os.nice(_NICENESS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    # The workers of one installation take turns, so all but the first find the cache full.
    with suppress(OSError):
        fcntl.flock(os.open(Path(__file__).parent, os.O_RDONLY), fcntl.LOCK_EX)
    from trecs_core.pipeline import load_everything

    load_everything()


if __name__ == "__main__":
    main()
