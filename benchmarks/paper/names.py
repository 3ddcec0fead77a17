"""The methods and the experiments, as the command line and the results name them."""

from enum import StrEnum

from benchmarks.paper.cases import Cell, Mechanism, Tally


class Method(StrEnum):
    BASELINE = "baseline"
    PUBLISHED = "published"
    DEFAULT = "default"

    @property
    def label(self) -> str:
        return {"baseline": "Unfolding", "published": "T-ReCs as published", "default": "Our default"}[self]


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


Results = dict[Method, dict[Cell, Tally]]
