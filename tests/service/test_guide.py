"""The commands and recipes of the guide to recommending."""

import json
import re
import subprocess
from uuid import uuid4

import pytest

from tests.support.choices import clicks, ids
from tests.support.processes import ROOT, environment
from trecs_client import Client


def blocks(language):
    page = (ROOT / "docs/recommender.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def recipes(capsys):
    names = {}
    for script in blocks("python"):
        exec(script, names)
    assert capsys.readouterr().out == "['c']\n"
    return names


def test_the_curls(api):
    scripts = (each.replace("http://127.0.0.1:8000", str(api.base_url).rstrip("/")) for each in blocks("sh"))
    job, known, visitor, similar, batch, ratings, predicted = (
        json.loads(subprocess.check_output(["sh", "-ec", each], cwd=ROOT, env=environment()))
        for each in scripts
    )
    assert job["id"] == known["job"] == visitor["job"] == similar["job"] == batch["job"]
    assert job["report"]["ranking"]["ndcg"] > job["report"]["ranking"]["popular_ndcg"]
    assert "marzipan" in ids(visitor)
    assert set(ids(similar)) < {"sausages", "buns", "mustard", "ketchup", "skewers", "corn", "beer"}
    assert (ratings["report"]["goal"], predicted["unknown"]) == ("values", [[], ["user"]])


def test_a_night_is_refitted_once_and_a_user_erased(api, recipes):
    name, log = f"shop-{uuid4().hex}", clicks()
    with Client(str(api.base_url)) as client:
        first = client.recover(log, publish_as=name).job
        second, again = (recipes["refit"](client, name, log, "monday") for _ in range(2))
        assert first != second == again == client.model(name).job
        refused = client.recover(log[:20], publish_as=name).job
        assert client.recommend(name, {"user": "u1"}).unknown == []

        recipes["erase"](client, name, log, "u1")
        assert client.recommend(name, {"user": "u1"}).unknown == ["user"]
        assert "u1" not in client.result(client.model(name).job).modes[0].labels
        assert [api.get(f"/v1/jobs/{job}/result").status_code for job in (first, second, refused)] == [
            404
        ] * 3
