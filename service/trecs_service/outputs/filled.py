"""A file whose gaps have been filled."""

from dataclasses import dataclass

NPY, ZIP = "application/octet-stream", "application/zip"


@dataclass(frozen=True)
class Filled:
    """`gaps` is how many there were. `averaged` of them had a label that the model does not know."""

    data: bytes
    media_type: str
    gaps: int
    averaged: int = 0

    @property
    def suffix(self) -> str:
        return {NPY: "npy", ZIP: "zip"}.get(self.media_type, "csv")
