"""The data sets. Ten are files in the folder `gaps`, and the others come with Python packages."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.testing import data_path
from skimage import data as pictures
from sklearn import datasets as tables
from statsmodels import datasets as series
from tensorly.datasets import load_indian_pines

from trecs_core.base.arrays import Floats, Mask

# No default was chosen on these.
SET_ASIDE = ("ngsim", "airquality", "cat", "coins", "diabetes", "danish", "state_crime", "indian_pines")


@dataclass(frozen=True)
class DataSet:
    """Only the peers and the score are told the `ordered` modes and the mode of `variables`."""

    name: str
    tensor: Floats
    known: Mask
    ordered: tuple[int, ...] = ()
    variables: int | None = None

    @property
    def given(self) -> Floats:
        return np.where(self.known, self.tensor, np.nan)

    @property
    def hidden(self) -> Mask:
        return ~self.known & ~np.isnan(self.tensor)

    @property
    def others(self) -> tuple[int, ...]:
        return tuple(mode for mode in range(self.tensor.ndim) if mode != self.variables)

    def error(self, filled: Floats) -> float:
        """The RMSE on the hidden cells in standard deviations, of each variable where there are several."""
        misses = (filled - self.tensor) / np.nanstd(self.tensor, axis=self.others, keepdims=True)
        return float(np.sqrt(np.mean(misses[self.hidden] ** 2)))


def _frame(name: str, *dropped: str) -> Any:
    return getattr(series, name).load_pandas().data.drop(columns=list(dropped))


def _firms() -> Any:
    return _frame("grunfeld", "firm", "year").to_numpy().reshape(11, 20, 3)


def _fertility() -> Any:
    return _frame("fertility").loc[:, "1960":"2011"].dropna()


def _brain() -> Any:
    image: Any = nibabel.load(Path(data_path) / "example4d.nii.gz")
    return image.get_fdata()[28:100, 4:92, :, 0]


# Each has its values, the share that is hidden, the length of a gap, the ordered modes and the variables'.
_PACKAGED: dict[str, tuple[Callable[[], Any], float, int, tuple[int, ...], int | None]] = {
    "us_economy": (lambda: _frame("macrodata", "year", "quarter"), 0.25, 4, (0,), 1),
    "firms": (_firms, 0.2, 1, (1,), 2),
    "fertility": (_fertility, 0.3, 5, (1,), None),
    "el_nino": (lambda: _frame("elnino", "YEAR"), 0.3, 1, (1, 0), None),
    "wine": (lambda: tables.load_wine().data, 0.2, 1, (), 1),
    "tumours": (lambda: tables.load_breast_cancer().data, 0.3, 1, (), 1),
    "camera": (lambda: pictures.camera()[::2, ::2], 0.7, 1, (0, 1), None),
    "brain": (_brain, 0.8, 1, (0, 1, 2), None),
    "cat": (lambda: pictures.chelsea()[20:276, 100:356], 0.8, 1, (0, 1), None),
    "coins": (pictures.coins, 0.5, 3, (0, 1), None),
    "diabetes": (lambda: tables.load_diabetes(scaled=False).data, 0.2, 1, (), 1),
    "danish": (lambda: _frame("danish_data"), 0.2, 2, (0,), 1),
    "state_crime": (lambda: _frame("statecrime"), 0.15, 1, (), 1),
    "indian_pines": (lambda: load_indian_pines().tensor[40:104, 40:104, ::5], 0.9, 1, (0, 1, 2), None),
}


def data_sets(folder: Path, seed: int) -> Iterator[DataSet]:
    """The files have their own gaps. The seed draws those of the others, along their first ordered mode."""
    for path in sorted(folder.glob("*.npz")):
        file = np.load(path)
        variables = int(file["variables"]) if "variables" in file else None
        yield DataSet(path.stem, file["tensor"].astype(float), file["known"], (*file["ordered"],), variables)
    for name, (load, share, run, ordered, variables) in _PACKAGED.items():
        tensor, mode = np.array(load(), float), (*ordered, 0)[0]
        chances = np.random.default_rng(seed).random(tensor.shape)
        known = chances.take(np.arange(tensor.shape[mode]) // run, mode) > share
        yield DataSet(name, tensor, known, ordered, variables)
