"""From a user's cells and columns to labels and modes."""

from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from trecs_core import InputError
from trecs_core.admission.records import records_request
from trecs_core.tables.columns import choose_modes
from trecs_core.tables.ordering import in_order


def labels_of(cells):
    table = records_request([{"user": "u", "item": "i", "c": cell, "y": 1} for cell in cells], value="y")
    labels = table.labelling.modes[2].labels
    return [labels[index] for index in table.scattered.indices[:, 2]]


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ([42, 42.0, "42", np.int8(42), Decimal("42.0")], ["42"] * 5),
        (["007", "7", 7, " 7", "7.0"], ["007", "7", "7", " 7", "7.0"]),
        (["NA", "", None, float("nan"), "null"], ["NA", None, None, None, "null"]),
        ([True, 1, "true", 0, -0.0, False], ["true", "1", "true", "0", "0", "false"]),
        ([2**63 + 1, 2**63, 0.1, np.float32(0.1)], [str(2**63 + 1), str(2**63), "0.1", "0.1"]),
        (["caf\u00e9", "cafe\u0301", "=1+1", date(2020, 1, 2)], ["café", "café", "=1+1", "2020-01-02"]),
    ],
)
def test_which_cells_are_one_label(cells, labels):
    assert labels_of(cells) == labels


@pytest.mark.parametrize(
    "labels",
    [
        ["u", "u01", "u2", "u10"],
        ["X.1", "X.2", "X.10"],
        ["v1.2.9", "v1.2.10", "v1.3.1"],
        ["s2.csv", "s10.csv"],
        ["dose0.05", "dose0.1", "dose0.25", "dose0.5"],
        ["Alpha", "Inf", "NaN3", "Nan", "Zed"],
        ["a5", "a" + "9" * 5000, "ab"],
    ],
)
def test_numbers_within_labels_are_in_order(labels):
    assert in_order(reversed(labels)) == labels


@pytest.mark.parametrize(
    ("names", "modes"),
    [
        ("item time user", "user item time"),
        ("Time ItemID UserID", "UserID ItemID Time"),
        ("movie_id user_age user_name user_id", "user_id movie_id user_age user_name"),
        ("item who when", "who item when"),
        ("station day hour", "station day hour"),
    ],
)
def test_user_and_item_are_found_by_name_or_else_by_position(names, modes):
    assert choose_modes(["y", *names.split()], {"/value": "y"}, None) == modes.split()


def test_rows_columns_and_data_frames_give_one_table():
    columns = {"user": [10, 9, 10], "item": ["b", "a", "a"], "hour": [1, None, 2], "y": [1, 2.5, 3.0]}
    rows = [{name: cells[row] for name, cells in columns.items() if cells[row]} for row in range(3)]
    for records in (rows, columns, pl.DataFrame(columns, strict=False)):
        table = records_request(records, value="y")
        assert [mode.labels for mode in table.labelling.modes] == [["9", "10"], ["a", "b"], ["1", "2", None]]
        assert [part.tolist() for part in (table.scattered.indices, table.measurements[0].values)] == [
            [[1, 1, 0], [0, 0, 2], [1, 0, 1]],
            [1, 2.5, 3],
        ]
    with pytest.raises(InputError, match="/records/item: has 2 rows, and 'y' has 3"):
        records_request(columns | {"item": ["a", "b"]}, value="y")


def test_doubtful_columns_are_pointed_out_unless_modes_settles_them():
    records = [{"a": row % 3, "b": row % 4, "at": 1e9 + row, "y": row} for row in range(12)]
    warnings = {each.code: each.detail for each in records_request(records, value="y").labelling.warnings}
    assert warnings.keys() == {"modes_by_position", "nearly_unique_column"}
    assert "'at' has 12 labels in 12 rows" in warnings["nearly_unique_column"]
    labelling = records_request(records, value="y", modes=["b", "a"]).labelling
    assert (labelling.warnings, labelling.columns.user, labelling.ignored) == ([], "b", ("at",))
