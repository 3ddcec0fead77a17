"""How large the experiments are: as in the paper, or tiny."""

from dataclasses import dataclass

from benchmarks.paper.cases import Cell, Mechanism


@dataclass(frozen=True)
class Grid:
    """A phase diagram. Its counts are per contraction, in multiples of the length."""

    length: int
    ranks: range
    multiples: range

    def cell(self, mechanism: Mechanism, rank: int, multiple: int) -> Cell:
        return Cell(mechanism, self.length, multiple * self.length, rank)

    def cells(self, mechanism: Mechanism) -> list[Cell]:
        return [self.cell(mechanism, rank, multiple) for multiple in self.multiples for rank in self.ranks]


@dataclass(frozen=True)
class Sweep:
    """Projections of ever larger cubes. The convex methods stop at `longest_convex`."""

    rank: int
    multiples: tuple[int, ...]
    lengths: tuple[int, ...]
    longest_convex: int

    def cells(self, multiple: int) -> list[Cell]:
        return [Cell("projections", length, multiple * length, self.rank) for length in self.lengths]


@dataclass(frozen=True)
class Sizes:
    trials: int
    grid: Grid
    sweep: Sweep
    completion: Cell


PAPER = Sizes(
    trials=10,
    grid=Grid(length=30, ranks=range(2, 11), multiples=range(2, 21, 2)),
    sweep=Sweep(rank=3, multiples=(5, 10), lengths=(10, 15, 20, 30, 40, 60, 80), longest_convex=40),
    completion=Cell("slices", length=35, count=3 * 35 * 7, rank=7),
)
TINY = Sizes(
    trials=1,
    grid=Grid(length=5, ranks=range(1, 3), multiples=range(1, 6, 4)),
    sweep=Sweep(rank=1, multiples=(4,), lengths=(4, 6), longest_convex=4),
    completion=Cell("slices", length=6, count=36, rank=2),
)
