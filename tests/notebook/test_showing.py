"""A result as text, as a table and as a picture, and the libraries that those need."""

import subprocess
import sys
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support.planting import plant
from trecs_core import recover

TENSOR = plant((4, 6, 5), 2)
COORDS = {
    "<i>\x1b[2J": ["007", "$\\bad$", "<script>", "12"],
    "nm": [400.5, 380, 300, 290, 280, 250],
    "time": pd.date_range("2024-01-01", periods=5),
}


@pytest.fixture(scope="module")
def result():
    return recover(xr.DataArray(TENSOR, COORDS), rank=2)


def test_it_prints_as_its_summary(result):
    lines = repr(result).splitlines()
    assert "tensor    4 <i>\\x1b[2J × 6 nm × 5 time, from 120 values" in lines
    assert (lines[-1].split()[:2], str(result)) == (["verdict", "exact:"], repr(result))


def test_its_table_keeps_text_as_text(result):
    table = ElementTree.fromstring(result._repr_html_())
    assert {each.tag for each in table.iter()} == {"table", "tr", "th", "td"}
    assert {row[0].text: row[1].text for row in table}["tensor"].startswith("4 <i>\\x1b[2J ×")


def test_the_factors_come_with_their_labels(result):
    for k, (name, labels) in enumerate(COORDS.items()):
        assert result.to_frame(name).index.tolist() == list(labels)
        np.testing.assert_array_equal(result.to_frame().loc[name], result.factors[k])
    rebuilt = xr.dot(*result.to_xarray().values(), dim="component")
    xr.testing.assert_allclose(rebuilt, xr.DataArray(TENSOR, COORDS), atol=1e-9)


def test_the_curves_lie_over_their_labels(result):
    plt.switch_backend("agg")
    figure = result.plot()
    figure.canvas.draw()
    plt.close(figure)
    ids, wavelengths, times = figure.axes
    assert [each.get_text() for each in ids.get_xticklabels()] == next(iter(COORDS.values()))
    np.testing.assert_array_equal(
        wavelengths.lines[1].get_xydata()[::-1].T, [COORDS["nm"], result.factors[1][:, 1]]
    )
    np.testing.assert_array_equal(times.lines[0].get_xdata(), COORDS["time"])


@pytest.mark.parametrize(
    ("method", "module", "extra"),
    [
        ("plot", "matplotlib.pyplot", "plot"),
        ("to_frame", "pandas", "pandas"),
        ("to_xarray", "xarray", "xarray"),
    ],
)
def test_a_missing_extra_is_named(result, monkeypatch, method, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf'{method} needs .* pip install "\.\[{extra}\]"'):
        getattr(result, method)()


def test_the_library_loads_none_of_them():
    script = """
import sys
from trecs_core import *
repr(recover(fill([[1, 2], [2, 4], [3, None], [4, 8]])))
print({"pandas", "xarray", "matplotlib", "sklearn", "polars"} & set(sys.modules))
sys.modules["sklearn"] = None
import trecs_core.sklearn
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout == "set()\n"
    assert ended.stderr.endswith('pip install ".[sklearn]"\n')
