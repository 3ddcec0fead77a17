"""A picture's samples as values with gaps, and values as its samples."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats
from trecs_jobs.config.limits import MAX_PIXELS
from trecs_service.formats.arrays.packing import Packing
from trecs_service.formats.reading import Reading, TooLargeError

_PIXELS_AT_A_TIME = 4096  # that are compared with a whole palette


@dataclass
class Tally:
    """What all pictures of an upload will take, once they are unpacked."""

    reading: Reading
    pixels: int = 0
    size: int = 0

    def add(self, pixels: int, bytes_per_pixel: int) -> None:
        self.pixels, self.size = self.pixels + pixels, self.size + pixels * bytes_per_pixel
        if self.pixels > MAX_PIXELS:
            raise TooLargeError(
                f"The file has {self.pixels:,} pixels or more, and the limit is {MAX_PIXELS:,} for all its "
                "pictures together. Crop it, or scale it down."
            )
        self.reading.check_size(self.size)


@dataclass(frozen=True)
class Picture:
    """`samples` is height × width × samples per pixel, each of so many `bits`.

    A pixel is a gap if it is `masked`, if its sample at `alpha` is 0, or if it is one of the `keys`.
    `palette` has a row of channels for each index. With `are_bands`, each channel has gaps of its own.
    """

    samples: NDArray[Any]
    bits: int
    alpha: int | None = None
    keys: tuple[Any, ...] = ()
    palette: NDArray[Any] | None = None
    are_bands: bool = False
    masked: NDArray[np.bool_] | bool = False

    @property
    def opaque(self) -> int:
        return (
            1 if self.samples.dtype.kind == "f" else 2 ** (self.bits - (self.samples.dtype.kind == "i")) - 1
        )

    @property
    def _channels(self) -> list[int]:
        return [k for k in range(self.samples.shape[2]) if k != self.alpha]

    def values(self, marks: list[float]) -> Floats:
        """Height × width × channels, with NaN for gaps. The `marks` are values that stand for one."""
        own = self.samples[..., self._channels]
        shown = own if self.palette is None else self.palette.take(own[..., 0], axis=0, mode="clip")
        values = shown.astype(float)
        for found, keys in ((own, self.keys), (shown, marks)):
            for key in keys:
                with np.errstate(over="ignore"):
                    is_key = found == key
                values[is_key if self.are_bands else is_key.all(axis=2)] = np.nan
        values[self.masked | (self.alpha is not None and self.samples[..., self.alpha] == 0)] = np.nan
        return values

    def filled(self, values: Floats, marks: list[float]) -> NDArray[Any]:
        """The samples, with the nearest that they can hold to these values in their gaps."""
        samples, gaps = self.samples.copy(), np.isnan(self.values(marks)) & ~np.isnan(values)
        pixels, own = gaps.any(axis=2), samples[..., self._channels]
        if self.palette is None:
            high = np.inf if samples.dtype.kind == "f" else self.opaque
            own[gaps] = (packing := Packing(samples.dtype, high=high)).packed(values[gaps])
            is_marked = gaps & np.isnan(replace(self, samples=own, alpha=None, masked=False).values(marks))
            own[is_marked] = packing.with_marks([*marks, *np.ravel(self.keys)]).packed(values[is_marked])
        else:
            own[pixels, 0] = _nearest(values[pixels], self.palette, self.keys, marks)
        samples[..., self._channels] = own
        if self.alpha is not None:
            samples[pixels, self.alpha] = self.opaque
        return samples


def palette_of(colours: NDArray[Any]) -> NDArray[Any]:
    """With one channel if all its colours are grey."""
    return colours[:, :1] if (colours == colours[:, :1]).all() else colours


def _nearest(
    colours: Floats, palette: NDArray[Any], keys: tuple[Any, ...], marks: list[float]
) -> NDArray[Any]:
    """For each colour, the index of the nearest one that is no gap."""
    [entries] = Picture(np.arange(len(palette))[None, :, None], 0, keys=keys, palette=palette).values(marks)
    batches = np.array_split(colours, 1 + len(colours) // _PIXELS_AT_A_TIME)
    return np.concatenate([np.nanargmin(((each[:, None] - entries) ** 2).sum(2), 1) for each in batches])
