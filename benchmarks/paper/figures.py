"""The look that the plots share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

INK, FAINT = "#222222", "#d9d9d9"
# From Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, VERMILION, PURPLE = "#0072b2", "#e69f00", "#d55e00", "#cc79a7"


@contextmanager
def figure_at(file: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches, saved when the body ends."""
    with rc_context({"font.size": 10.5, "text.color": INK, "axes.edgecolor": "#888888"}):
        figure = Figure((width, height), layout="constrained")
        yield figure
        figure.savefig(file, dpi=130, metadata={"Software": None}, pil_kwargs={"optimize": True})
