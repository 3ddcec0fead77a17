"""What datasets and edits store says which format it has, and later releases can read it."""

import json
import zlib

import pytest

from tests.support.api import problem_of
from tests.support.live import answer, append, edit, erase, later, shop
from trecs_jobs.errors import NewerFormatError
from trecs_jobs.stored.rows import Block


def test_a_block_of_format_1():
    packed = zlib.compress('[["u1",null],["é"]]\n'.encode() + bytes.fromhex("0000ffff0100 0000ffff0000"))
    block = Block.unpack(b"\1" + packed)
    assert (len(block), block.columns()) == (3, [["u1", None], ["é", "é"]])
    with pytest.raises(NewerFormatError):
        Block.unpack(b"\2" + packed)


def test_a_later_format_is_left_alone(redis, start, start_service):
    start("worker")
    name = shop(api := start_service())
    answer(edit(api, name, item=[{"item": "i1", "hidden": True}]))
    answer(erase(api, name, where={"user": "u1"}))
    keys = [f"trecs:{kind}:{name}:default" for kind in ("dataset", "revision", "stamp")]
    records = [*redis.client.mget(keys), *redis.client.hvals(f"trecs:edits:{name}:default")]
    assert [json.loads(each)["format"] for each in records] == [1] * 4
    for key, stored in zip(keys[:2], records, strict=False):
        redis.client.set(key, json.dumps(json.loads(stored) | {"format": 2}))
    for response in (
        append(api, name, later("u1", "i1")),
        erase(api, name, before=0),
        edit(api, name, item=[{"item": "i2"}]),
    ):
        assert "Upgrade" in problem_of(response, 409)["detail"]
    assert answer(api.get("/v1/datasets")) == {"datasets": []}
