"""What a figure was measured on."""

import platform

from trecs_core.base.processors import available_cores


def describe_machine() -> str:
    return f"{platform.machine()}, {available_cores()} cores, Python {platform.python_version()}"
