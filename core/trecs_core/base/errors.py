"""The exceptions of the library."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Self

MAX_FAULTS = 20
_QUOTED_CHARACTERS, _LABELS_SHOWN = 60, 10


class RecoveryError(Exception):
    """The base of every error that the library raises on purpose."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request. `pointer` is a JSON Pointer (RFC 6901) into it."""

    pointer: str
    detail: str

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class InputError(RecoveryError, ValueError):
    """The request is wrong. `faults` says where and why, 20 at most."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(islice(faults, MAX_FAULTS))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "; ".join(map(str, self.faults))

    @classmethod
    def at(cls, pointer: str, detail: str) -> Self:
        """An error with one fault."""
        return cls([Fault(pointer, detail)])


class SolverError(RecoveryError):
    """The request was sound, but no answer could be computed."""


class NewerFormatError(Exception):
    def __init__(self, found: int, known: int) -> None:
        super().__init__(
            f"This record has format {found}, and this release reads up to {known}. Upgrade tensor-recovery."
        )


def shorten(text: object) -> str:
    """A user's text, cut so that an error about it stays short."""
    shown = str(text)
    return shown if len(shown) <= _QUOTED_CHARACTERS else shown[:_QUOTED_CHARACTERS] + "…"


def listed(labels: Iterable[object]) -> str:
    """The first few different labels, for a message."""
    different = list(dict.fromkeys(labels))
    more = f" and {len(different) - _LABELS_SHOWN:,} more" * (len(different) > _LABELS_SHOWN)
    return ", ".join(repr(shorten(label)) for label in different[:_LABELS_SHOWN]) + more


def pointer_to(*path: object) -> str:
    """The JSON Pointer of a path of keys and positions."""
    return "".join("/" + shorten(step).replace("~", "~0").replace("/", "~1") for step in path)


def unknown_name(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest that is."""
    names, shown = list(known), shorten(name)
    nearest = get_close_matches(shown.lower(), names, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"use one of: {', '.join(names)}"
    return f"unknown {what} {shown!r}; {hint}"
