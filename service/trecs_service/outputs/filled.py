"""A file whose gaps have been filled."""

from dataclasses import dataclass

NPY = "application/octet-stream"


@dataclass(frozen=True)
class Filled:
    """`gaps` is how many there were. `averaged` of them had a label that the model does not know."""

    data: bytes
    media_type: str
    gaps: int
    averaged: int = 0

    @property
    def suffix(self) -> str:
        return "npy" if self.media_type == NPY else "csv"
