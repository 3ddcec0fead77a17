"""A result as an archive. Its report is kept in the job's record."""

from dataclasses import dataclass

from trecs_core import Report, Result
from trecs_core.results.saving import archive
from trecs_core.results.saving.packing import parts_of, result_of


@dataclass(frozen=True)
class Packed:
    data: bytes
    report: Report

    def unpacked(self) -> Result:
        return unpack(self.data, self.report)


def pack(result: Result) -> bytes:
    return archive.pack(parts_of(result))


def unpack(data: bytes, report: Report) -> Result:
    return result_of(archive.unpack(data), report)
