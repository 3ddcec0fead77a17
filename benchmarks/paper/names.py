"""The methods and the experiments, as the command line and the results name them."""

from enum import StrEnum

from benchmarks.paper.cases import Cell, Mechanism, Tally


class Method(StrEnum):
    BASELINE = "baseline"
    PUBLISHED = "published"
    ADMM = "admm"
    DEFAULT = "default"

    @property
    def label(self) -> str:
        return {
            "baseline": "Unfolding",
            "published": "T-ReCs as published",
            "admm": "The same by admm",
            "default": "Our default",
        }[self]


class Experiment(StrEnum):
    PROJECTIONS = "projections"
    SLICES = "slices"
    TIMES = "times"

    @property
    def mechanism(self) -> Mechanism | None:
        """That of a phase diagram. The times have both."""
        if self is Experiment.TIMES:
            return None
        return "slices" if self is Experiment.SLICES else "projections"

    @property
    def methods(self) -> list[Method]:
        """`admm` solves the published programs, so only its time is news."""
        return [each for each in Method if each is not Method.ADMM or self is Experiment.TIMES]


Results = dict[Method, dict[Cell, Tally]]
