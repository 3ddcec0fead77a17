"""A result beside its rivals: over HTTP, in the client, and in the command's summary."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.choices import clicks
from tests.support.planting import plant
from tests.support.reports import job_reporting
from trecs_client import Client
from trecs_core import HoldoutRmse, Ranking, Rival, Variable
from trecs_core.display.rivals import rival_lines
from trecs_core.results.report import HIGHER_IS_BETTER

TENSOR = plant((8, 9, 10), 2)


@pytest.fixture
def summary(trecs, start_service, redis):
    api = start_service()

    def lines(**report):
        return trecs("result", job_reporting(api, redis, **report), "--url", api.base_url).stdout.splitlines()

    return lines


def test_the_service_and_the_client_give_the_rivals(api):
    with Client(str(api.base_url)) as client:
        noisy = client.recover(np.random.default_rng(0).normal(TENSOR, 0.1), rank=2)
        ranked, exact = client.recover(clicks()), client.recover(TENSOR, rank=2)
    rmse, lists = noisy.report.holdout_rmse, ranked.report.ranking
    assert Rival("mean", "rmse", rmse.mean, rmse.model) in noisy.report.rivals
    assert Rival("biases", "rmse", rmse.biases, rmse.model) in noisy.report.rivals
    assert Rival("popular", "ndcg", lists.popular_ndcg, lists.ndcg) in ranked.report.rivals
    assert exact.report.rivals == []
    for result in (noisy, ranked, exact):
        assert api.job(result.job)["report"]["rivals"] == list(map(vars, result.report.rivals))
        assert {each.measure for each in result.report.rivals} <= HIGHER_IS_BETTER.keys()


def test_any_rival_and_measure_is_shown_once_and_a_winner_is_named(summary):
    rivals = [
        Rival("mean", "rmse", 2.5, 1.25),
        Rival("last_value", "rmse", 1.125, 1.25),
        Rival("popular", "ndcg", 0.25, 0.5),
        Rival("red\x1b[31m", "later_measure", 7, 8),
    ]
    lines = summary(rivals=rivals, holdout_rmse=HoldoutRmse(1.25, 2, 2.5))
    assert [line for line in lines if line.startswith(("RMSE", "NDCG", "LATER", "beaten"))] == [
        "RMSE      1.25 held out; the last value gives 1.125, the mean 2.5",
        "NDCG      0.5 held out; the most popular items give 0.25",
        r"LATER_MEASURE 8 held out; red\x1b[31m gives 7",
        "beaten    by the last value, on RMSE",
    ]


def test_of_many_variables_the_worst_lead_and_rivals_are_in_standard_deviations(summary):
    variables = [Variable(f"v{k}", 101_300 - k, 1e7 / k) for k in range(1, 301)] + [Variable("flat", 0, 0)]
    rivals = [Rival("linear", "rmse", 0.5, 0.25), Rival("last_period", "forecast_rmse", 0.5, 0.75)]
    lines = summary(variables=variables, variable_mode="column", rivals=rivals)
    assert lines[2].split() == ["v300", "101000", "33300"]
    assert lines[14].split()[:3] == ["and", "289", "more,"]
    assert "RMSE      0.25 standard deviations held out; linear interpolation gives 0.5" in lines
    assert "beaten    by the last period, on the forecast" in lines


def test_an_older_report_keeps_its_baselines(summary):
    lines = summary(holdout_rmse=HoldoutRmse(1, 2, 3), unseen_pairs_rmse=HoldoutRmse(1.5, 2.5, 3))
    assert "RMSE      1 held out; biases alone give 2, the mean 3" in lines
    assert "          1.5 on new user-item pairs; biases alone give 2.5, the mean 3" in lines
    tied = summary(holdout_rmse=HoldoutRmse(2.00001, 2, 3))
    assert not any(line.startswith("beaten") for line in lines + tied)

    lines = summary(goal="ranking", ranking=Ranking(0.125, 0.3, 0.9, 0.25, 0.4), held_out=50)
    assert "NDCG      0.125 held out; the most popular items give 0.25" in lines
    assert "beaten    by the most popular items, on NDCG" in lines
    assert "top ten   the lists find 30.0% of 50 held-out pairs; the most popular items 40.0%" in lines


def test_a_ranking_has_a_line_for_each_kind_of_list():
    rivals = [
        Rival("popular", "ndcg", 0.1, 0.5),
        Rival("transitions", "ndcg", 0.3, 0.5),
        Rival("own_most_frequent", "all_ndcg", 0.7, 0.6),
        Rival("bought_together", "basket_ndcg", 0.2, 0.4),
    ]
    assert list(rival_lines(SimpleNamespace(rivals=rivals, variables=[]))) == [
        ("NDCG", "0.5 held out; the most popular items give 0.1, counts of transitions 0.3"),
        ("NDCG", "0.6 on all items, repeats included; the user's most frequent items give 0.7"),
        ("NDCG", "0.4 on the rest of a basket; items bought together give 0.2"),
        ("beaten", "by the user's most frequent items, on all items"),
    ]
