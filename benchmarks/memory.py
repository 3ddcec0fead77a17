"""The most memory that this process has held. A peer's process imports this, and not the library."""

import resource
import sys
from pathlib import Path


def peak_bytes() -> int:
    """On Linux, `ru_maxrss` would start at the size of the parent."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
