"""The commands and recipes of the guide to recommending."""

import json
import re
import subprocess
from uuid import uuid4

import pytest

from tests.support.choices import catalogue, clicks, ids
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
    job, known, visitor, checkout, similar, batch, ratings, predicted = (
        json.loads(subprocess.check_output(["sh", "-ec", each], cwd=ROOT, env=environment()))
        for each in scripts
    )
    assert job["id"] == known["job"] == visitor["job"] == similar["job"] == batch["job"]
    assert job["report"]["ranking"]["ndcg"] > job["report"]["ranking"]["popular_ndcg"]
    assert "marzipan" in ids(visitor)
    barbecue = {"sausages", "buns", "mustard", "ketchup", "skewers", "corn", "beer"}
    assert set(ids(similar)) < barbecue
    assert set(ids(checkout)) < barbecue - {"buns"}
    assert (ratings["report"]["goal"], predicted["unknown"]) == ("values", [[], ["user"]])


def test_a_night_is_refitted_once_and_a_user_erased(api, recipes):
    name = f"shop-{uuid4().hex}"
    log = [{"customer": row["user"], "item": row["item"], "n": 1 + k % 3} for k, row in enumerate(clicks())]
    people = [{"customer": f"u{user}", "club": user % 4} for user in range(121)]
    with Client(str(api.base_url)) as client:
        options = {"goal": "ranking", "value": "n", "features": {"item": catalogue(), "customer": people}}
        first = client.recover(log, publish_as=name, **options)
        second, again = (recipes["refit"](client, name, log, "monday") for _ in range(2))
        assert first.job != second == again == client.model(name).job
        with pytest.raises(RuntimeError, match="left as it is"):
            recipes["erase"](client, name, log[:200], "u1")
        assert client.recommend(name, {"customer": "u1"}).unknown == []
        old = [job.id for job in client.jobs() if job.options["publish_as"] == name]

        recipes["erase"](client, name, log, "u1")
        result = client.result(client.model(name).job)
        assert set(first.modes[0].labels) ^ set(result.modes[0].labels) == {"u1"}
        assert (result.report.goal, result.report.columns) == ("ranking", first.report.columns)
        assert ids(client.recommend(name, {"customer": "u120"}, where={"tags": "new"}, n=1)) == ["i80"]
        assert [api.get(f"/v1/jobs/{job}/result").status_code for job in old] == [404] * 3
