"""The terms of the sum of squares that fits minimise: one per contraction, one for sums, one for cells."""

from trecs_core.problem.terms.base import Term, all_of
from trecs_core.problem.terms.cells import Cells
from trecs_core.problem.terms.contraction import Contraction
from trecs_core.problem.terms.sums import Sums

__all__ = ["Cells", "Contraction", "Sums", "Term", "all_of"]
