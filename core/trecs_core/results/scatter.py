"""Where light that is scattered, and not emitted, lies in a matrix of excitation and emission."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.results.labels import Mode

_RAMAN_SHIFT = 3400e-7  # per nm: the O-H stretch of water, at 3,400 per cm
# As in 250, 250 nm, ex_250, or X250 from R.
_WAVELENGTH = re.compile(r"(?i)\s*(?:e[mx][a-z]*|wl|x|λ)?[\W_]*([0-9]+(?:[.,][0-9]+)?)[\W_]*(?:nm)?\W*")
_SHORTEST, _LONGEST = 150, 2500  # nm


def wavelengths_of(labels: Sequence[str | None]) -> Floats:
    """In nm, with NaN for a label that is none."""
    found = (_WAVELENGTH.fullmatch(label or "") for label in labels)
    numbers = np.array([float(each[1].replace(",", ".")) if each else np.nan for each in found])
    return np.where((numbers >= _SHORTEST) & (numbers <= _LONGEST), numbers, np.nan)


@dataclass(frozen=True)
class Scatter:
    """The bands within `width` nm of the Rayleigh and Raman lines, first and second order, in these modes."""

    width: float
    emission: int
    excitation: int

    def covers(self, modes: Sequence[Mode], cells: Indices) -> Mask:
        """Whether each cell lies in a band."""
        emission, rayleigh = (
            wavelengths_of(modes[mode].labels)[cells[:, mode]] for mode in (self.emission, self.excitation)
        )
        raman = 1 / (1 / rayleigh - _RAMAN_SHIFT)
        lines = rayleigh, raman, 2 * rayleigh, 2 * raman
        return np.any([np.abs(emission - line) <= self.width for line in lines], axis=0)
