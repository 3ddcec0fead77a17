"""The core's archive, in which orders and results are stored."""

from trecs_core.results.saving.archive import pack, unpack

__all__ = ["pack", "unpack"]
