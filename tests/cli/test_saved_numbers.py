"""Which cells `trecs predict -o` writes as numbers."""

import csv

from trecs_cli.commands.predict import _with_numbers
from trecs_cli.sheets import save_sheet
from trecs_core import Columns


def test_quantities_stay_numbers_and_ids_and_formulas_stay_text(tmp_path):
    names = ["sample", "nm", "y"]
    given = [["1.1", "250.0", "-1,234.5"], ["1.10", "250.5", "-2e-05"], ["=1+1", "-1.50", "-1+2"]]
    rows = _with_numbers([dict(zip(names, row, strict=True)) for row in given], Columns("y", *names[:2], []))
    save_sheet(path := tmp_path / "filled.csv", names, [list(row.values()) for row in rows])
    assert list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[1:] == [
        ["1.1", "250.0", "-1,234.5"],
        ["'1.10", "250.5", "-2e-05"],
        ["'=1+1", "-1.50", "'-1+2"],
    ]
