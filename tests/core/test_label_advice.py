"""The order of labels, and warnings in words that fit the data."""

from itertools import product

import numpy as np
import pytest

from trecs_core import recover_records
from trecs_core.admission.records import records_request
from trecs_core.goals.values.judge import has_long_tail
from trecs_core.tables.ordering import in_order


def warnings_of(columns, **options):
    request = records_request(columns, value=list(columns)[-1], **options)
    return {each.code: each.detail for each in request.labelling.warnings}


@pytest.mark.parametrize(
    "labels",
    [
        "s1 s2 s10 t1",
        "7 10 A b plate2_r9 plate2_r10 plate10_r1",
        "0.25mM 0.5mM 1mM 1.5mM 10mM",
        "mon Tues WEDNESDAY thu. Sun holiday",
        "Mo Di Mi Do",
        "Jan Feb March Sept Dec",
        "april bob carl may",
        "10aaaaaaaaaaaaaaaa 9aaaaaaaaaaaaaaaaa",
    ],
)
def test_labels_come_in_a_persons_order(labels):
    assert in_order({*labels.split(), None}) == [*labels.split(), None]


def test_near_duplicates_are_listed_and_stay_apart():
    items = ["Film 1", "Film\xa01", "ＡＢ", "ab", "m²", "m2"]
    columns = {"user": ["u"] * 6, "item": items, "y": range(6)}
    detail = warnings_of(columns)["near_duplicate_labels"]
    assert "'Film 1' and 'Film\\xa01'; 'ab' and 'ＡＢ'. " in detail
    assert records_request(columns, value="y").shape == (1, 6)


@pytest.mark.parametrize("step", [1, 7])
def test_only_ratings_and_choices_have_users(step):
    samples, lengths = zip(*list(product(range(20), range(20)))[::step], strict=True)
    labels, values = {"sample": samples, "nm": lengths}, np.linspace(0, 1, len(samples))
    assert "user" not in warnings_of(labels | {"intensity": values})["modes_by_position"]
    assert "as the user" in warnings_of(labels | {"rating": values})["modes_by_position"]
    assert "as the user" in warnings_of(labels | {"n": values}, goal="ranking")["modes_by_position"]


def test_long_tailed_counts_get_their_own_advice():
    random = np.random.default_rng(0)
    users, items = np.divmod(random.choice(2400, 600, replace=False), 40)
    counts = np.ceil(random.lognormal(2, 2, 600))
    report = recover_records({"user": users, "item": items, "n": counts}, value="n", rank=2).report
    [detail] = [each.detail for each in report.warnings if each.code == "no_gain"]
    assert "ranking" in detail
    assert "logarithm" in detail
    assert not any(map(has_long_tail, (np.log1p(counts), 1.0 * (counts > 500), 1.0 + items % 5)))
