"""The pinned requests, against their record. After a change that is meant to alter answers, record again."""

import json

import pytest

from tests.support.pins import REQUESTS, answer
from tests.support.processes import ROOT

PINNED = json.loads((ROOT / "tests/core/pins.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", REQUESTS)
def test_a_pinned_request_keeps_its_verdict_and_its_error(name):
    before, now = PINNED[name], answer(name)
    assert (now["goal"], now["verdict"]) == (before["goal"], before["verdict"])
    if before["verdict"] == "exact":
        assert now["rank"] == before["rank"]
    elif before["ranking"]:
        assert now["ranking"] == pytest.approx(before["ranking"], rel=0.2)
    elif before["verdict"] == "approximate":
        assert now["holdout_error"] == pytest.approx(before["holdout_error"], rel=0.2)
