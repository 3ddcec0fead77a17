"""The steps after the last."""

import numpy as np
import pytest

from tests.support.planting import plant
from tests.support.spectra import at_random, hiding
from tests.support.tables import rmse
from trecs_core import InputError, recover, recover_records
from trecs_core.tables.following import following
from trecs_core.tables.ordering import positions_of


def forecast_of(tensor, steps, **options):
    """The result from all but the last steps, and its values, lows and highs there."""
    result = recover(hiding(tensor, at_random(tensor.shape, 0.1))[..., :-steps], forecast=steps, **options)
    found, arrays = result.forecast(), np.full((3, *tensor.shape), np.nan)
    arrays[(slice(None), *found.indices.T)] = found.values, found.low, found.high
    return result, *arrays[..., -steps:]


def test_a_season_with_a_trend_beats_the_last_period():
    steps, random = np.arange(360), np.random.default_rng(0)
    tensor = (
        np.sin(2 * np.pi * steps / 12 + np.arange(4)[:, None]) + steps / 40 + random.normal(0, 0.2, (4, 360))
    )
    tensor *= [[1], [1e3], [1e-3], [7]]
    result, values, _, _ = forecast_of(tensor, 24)
    errors, theirs = (rmse(each - tensor[:, -24:], 1) for each in (values, np.tile(tensor[:, -36:-24], 2)))
    assert (errors < theirs).all()
    assert np.mean(errors / theirs) < 0.7
    rivals = {each.name: each for each in result.report.rivals if each.measure == "forecast_rmse"}
    assert rivals["last_period"].ours < rivals["last_period"].theirs < rivals["last_value"].theirs
    predicted = result.predict([[1, 359]])
    assert (predicted.values[0], predicted.unknown) == (pytest.approx(values[1, -1]), [[]])
    assert result.model.to_tensor()[:, -24:] == pytest.approx(values, rel=1e-6)


def test_a_random_walk_stays_at_its_last_value_and_its_intervals_widen_by_the_root():
    walks = np.random.default_rng(0).normal(size=(40, 216)).cumsum(axis=1)
    _, values, lows, highs = forecast_of(walks, 16)
    assert rmse(values - walks[:, -16:]) < 1.05 * rmse(walks[:, [-17]] - walks[:, -16:])
    assert (np.diff(highs - lows) > -1e-9).all()
    assert np.median((highs - lows) / 2 / 1.645, axis=0)[[0, 3, 15]] == pytest.approx([1, 2, 4], rel=0.3)
    assert np.mean((lows < walks[:, -16:]) & (walks[:, -16:] < highs)) == pytest.approx(0.9, abs=0.07)


def test_an_array_with_time_first_is_told_so():
    walks = np.random.default_rng(0).normal(size=(80, 6)).cumsum(axis=0)
    assert any("move it to the end" in each.detail for each in recover(walks, forecast=2).report.warnings)
    assert not any("move it" in each.detail for each in recover(walks.T, forecast=2).report.warnings)
    with pytest.raises(InputError, match="as the last of the array"):
        recover(walks, forecast=2, variables=1)


def test_it_is_never_exact():
    report = recover(plant((6, 7, 12), 1), forecast=2).report
    assert (report.goal, report.verdict) == ("values", "approximate")


def test_rows_that_the_table_skips_do_not_shift_the_period():
    days = np.delete(np.arange(84), [20, 21, 50, 80])
    times, pattern = np.datetime64("2024-01-01") + np.repeat(days, 2), np.array([1, 2, 3, 4, 5, 20, 30])
    values = np.random.default_rng(0).normal(np.repeat(pattern[days % 7], 2), 0.1)
    table = {"day": times.astype(str).tolist(), "shop": ["a", "b"] * len(days), "sold": values}
    found = recover_records(table, value="sold", forecast=7).forecast()
    assert (found.records[0], found.records[-1]["day"]) == ({"day": "2024-03-25", "shop": "a"}, "2024-03-31")
    assert found.values == pytest.approx(np.repeat(pattern, 2), abs=0.4)


@pytest.mark.parametrize(
    ("labels", "added"),
    [
        ("1997|2002|2007", "2012|2017"),
        ("0.1|0.2|0.3", "0.4|0.5"),
        ("0,5|1|1,5", "2|2,5"),
        ("08:00|08:30|09:00", "09:30|10:00"),
        ("2023-10|2023-11|2023-12", "2024-01|2024-02"),
        ("2023-11-30|2023-12-31|2024-01-31", "2024-02-29|2024-03-31"),
        ("2023-04-01|2023-07-01|2023-10-01", "2024-01-01|2024-04-01"),
        ("2024-05-02|2024-05-03|2024-05-06|2024-05-07|2024-05-09|2024-05-10", "2024-05-13|2024-05-14"),
        ("2024-05-01 21:00|2024-05-01 22:00|2024-05-01 23:00", "2024-05-02 00:00|2024-05-02 01:00"),
        ("2024-05-01T22:00:00+02:00|2024-05-01T23:00:00+02:00", "2024-05-02T00:00:00+02:00"),
        ("04/30/2024|05/01/2024|05/02/2024", "05/03/2024|05/04/2024"),
        ("30.04.2024|01.05.2024|02.05.2024", "03.05.2024|04.05.2024"),
    ],
)
def test_the_labels_go_on_as_they_are_written(labels, added):
    labels, added = labels.split("|"), added.split("|")
    assert following(labels, positions_of(labels), len(added))[0] == added


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (["a", "b", "c"], {}, "needs an ordered mode"),
        ([1, 2, 3], {"smooth": []}, "needs an ordered mode"),
        ([1, 2, 3], {"forecast": 4}, "is longer than the data: 'when' has 3 steps"),
        (["21:00", "22:00", "23:00"], {}, "Give times with their dates"),
        ([1, 2, 3], {"goal": "components"}, "is for the goal values"),
        ([1, 2, 3], {"nonnegative": True}, "cannot go with `nonnegative`"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(times, options, words):
    table = {"place": ["x"] * 3 + ["y"] * 3, "when": times * 2, "y": [1.0, 2, 3, 4, 5, 7]}
    with pytest.raises(InputError, match=words) as refusal:
        recover_records(table, value="y", **{"forecast": 1} | options)
    assert refusal.value.faults[0].pointer == "/forecast"
