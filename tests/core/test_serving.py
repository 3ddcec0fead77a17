"""Predictions and recommendations of a model made by hand, against its whole tensor."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.planting import full
from trecs_core import Mode, Model, Report, Result
from trecs_core.results.training import PredictiveVariance, Training

RANDOM = np.random.default_rng(0)
MODEL = Model(np.array([3.0, 2.0]), [RANDOM.standard_normal((length, 2)) for length in (6, 10, 3)])
TENSOR = full(MODEL.weights, MODEL.factors)
COUNTS = [RANDOM.integers(1, 9, length) for length in TENSOR.shape]
MODES = [Mode("user", list("abcdef")), Mode("item", list("0123456789")), Mode("Time", ["am", "pm", None])]
SEEN = [(0, 1), (0, 2), (1, 2), (5, 9)]


def served(**training):
    report = Report(
        verdict="exact",
        method="trecs",
        solver=None,
        rank=2,
        measurements=0,
        degrees_of_freedom=0,
        residual=0.0,
        holdout_error=None,
        warnings=[],
        seconds={},
    )
    pairs = np.array([10 * user + item for user, item in SEEN])
    return Result(MODEL, report, modes=MODES, training=Training(COUNTS, pairs, ignored=("at",), **training))


def ids(answer):
    return [each.id for each in answer.items]


def best(scores, without=()):
    return [str(index) for index in np.argsort(-scores) if index not in without]


def test_what_is_unknown_or_omitted_is_averaged_by_counts():
    rows = [
        {"user": "b", "item": 3, "Time": None, "at": [], "value": 1},
        {"user": "b", "item": 3},
        {"USER ": "z", "item": 3.0, "time": "pm"},
    ]
    found = served().predict(records=rows)
    averages = np.average(TENSOR[1, 3], weights=COUNTS[2]), np.average(TENSOR[:, 3, 1], weights=COUNTS[0])
    assert found.values == pytest.approx([TENSOR[1, 3, 2], *averages])
    assert (found.unknown, found.std) == ([[], [], ["user"]], None)
    assert served().predict([]).unknown == served().predict(records=[]).unknown == []


def test_the_variance_adds_noise_doubt_and_what_was_averaged_over():
    ones = [np.ones(length) for length in TENSOR.shape]
    result = served(variance=PredictiveVariance(2.0, 0.25 * ones[0], ones, [2 * each for each in ones]))
    rows = [{"user": "a", "item": item, "Time": "am"} for item in (1, 3)] + [{"item": 9}]
    among = np.cov(TENSOR[:, 9].ravel(), fweights=np.outer(COUNTS[0], COUNTS[2]).ravel(), ddof=0)
    assert result.predict(records=rows).std ** 2 == pytest.approx([1 + 4, 1 + 32, 1 + 32 + among])


def test_predictions_are_clipped_and_scores_are_not():
    result = served(bounds=(-0.1, 0.1))
    assert result.predict(list(np.ndindex(TENSOR.shape))).values == pytest.approx(
        TENSOR.clip(-0.1, 0.1).ravel()
    )
    assert result.recommend({"user": "c", "Time": "am"}).items[0].score == pytest.approx(
        TENSOR[2, :, 0].max()
    )


def test_filters():
    result, given, scores = served(), {"user": "a", "Time": "pm"}, TENSOR[0, :, 1]
    assert ids(result.recommend(given)) == best(scores, (1, 2))
    assert ids(result.recommend(given, n=3, exclude_seen=False)) == best(scores)[:3]
    assert ids(result.recommend(given, exclude=[0, "5", "none such"])) == best(scores, (0, 1, 2, 5))
    assert ids(result.recommend(given, candidates=[])) == []
    chosen = result.recommend(given, candidates=[1, 4, "4", 7, 8, "new"], exclude=[8])
    expected = {"4": scores[4], "7": scores[7], "new": np.average(scores, weights=COUNTS[1])}
    assert {each.id: each.score for each in chosen.items} == pytest.approx(expected)
    assert (ids(chosen), chosen.unknown) == (sorted(expected, key=expected.get, reverse=True), ["item"])


def test_other_targets():
    users = served().recommend({"item": 2, "Time": "am"}, target="user")
    assert ids(users) == ["abcdef"[int(index)] for index in best(TENSOR[:, 2, 0], (0, 1))]
    times = served().recommend({"user": "a", "item": 1}, target="time")
    assert ids(times) == [MODES[2].labels[int(index)] for index in best(TENSOR[0, 1], (2,))]


def test_history_gives_an_exact_model_the_exact_row():
    truth = full(MODEL.weights, [[[0.7, -1.9]], *MODEL.factors[1:]])[0]
    history = [{"item": item, "Time": "am", "value": truth[item, 0]} for item in (0, 4, 6)]
    found = served().recommend({"user": "new", "Time": "pm"}, history=[*history, {"item": "?", "value": 9}])
    assert {each.id: each.score for each in found.items} == pytest.approx(
        {item: truth[int(item), 1] for item in "1235789"}
    )
    assert found.unknown == ["user", "item"]


def test_history_that_agrees_with_a_known_user_changes_nothing():
    history, given = [{"item": 0, "Time": "am", "value": TENSOR[2, 0, 0]}], {"user": "c", "Time": "pm"}
    scores = [each.score for each in served().recommend(given, history=history).items]
    assert scores == pytest.approx(sorted(TENSOR[2, 1:, 1], reverse=True))


def test_scores_too_close_for_single_precision_are_ranked_right():
    steps = np.random.default_rng(0).permutation(10)
    items = np.column_stack([np.linspace(1, 2, 10), 1e-12 * steps - np.linspace(1, 2, 10)])
    model = Model(np.array([1e200, 1e200]), [np.ones((6, 2)), items, np.ones((3, 2))])
    assert ids(replace(served(), model=model).recommend(n=3)) == best(steps)[:3]
