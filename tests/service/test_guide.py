"""The guide to recommending, from its first command to its last."""

import json
import re
import shlex
import subprocess
from collections import Counter

from tests.support.choices import ids
from tests.support.processes import ROOT, TRECS, environment


def blocks(language):
    page = (ROOT / "docs/recommender.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_library_example(capsys):
    [script] = blocks("python")
    exec(script, {})
    assert capsys.readouterr().out == "['c']\n"


def test_the_loop(api):
    def run(script):
        script = script.replace("http://127.0.0.1:8000", str(api.base_url).rstrip("/"))
        return subprocess.check_output(["sh", "-ec", script], cwd=ROOT, env=environment())

    *day, erasure, ratings, predicted = blocks("sh")
    loaded, job, known, visitor, checkout, similar, batch, appended, edited, newcomer = (
        json.loads(run(each)) for each in day
    )
    assert loaded["rows"] == job["report"]["measurements"] == appended["rows"] - 1
    assert {each["job"] for each in (known, visitor, similar, batch, edited, newcomer)} == {job["id"]}
    assert job["report"]["ranking"]["ndcg"] > job["report"]["ranking"]["popular_ndcg"]
    aisles = Counter(each["features"]["aisle"] for each in known["items"])
    assert (aisles.total(), max(aisles.values()), bool(known["items"][0]["because"])) == (5, 2, True)
    assert "marzipan" in ids(visitor)
    barbecue = {"sausages", "buns", "mustard", "ketchup", "skewers", "corn", "beer"}
    assert set(ids(similar)) < barbecue
    assert set(ids(checkout)) < barbecue - {"buns"}
    assert {"penne", "parmesan", "pesto"} < set(ids(newcomer))
    assert not {"basil", "spaghetti"} & set(ids(newcomer))

    [line] = blocks("crontab")
    run(line.split(maxsplit=5)[-1].replace("trecs", shlex.join(map(str, TRECS))))
    refitted = json.loads(run(day[-1]))
    assert (newcomer["unknown"], refitted["unknown"]) == (["customer"], [])
    assert ("penne" in ids(refitted), "basil" in ids(refitted)) == (True, False)
    assert json.loads(run(erasure))["erased"] > 0
    assert json.loads(run(day[2]))["unknown"] == ["customer"]

    assert json.loads(run(ratings))["report"]["goal"] == "values"
    assert json.loads(run(predicted))["unknown"] == [[], ["user"]]
