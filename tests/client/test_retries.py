"""The client behind a proxy that loses answers."""

import socket
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from uuid import uuid4

import numpy as np
import pytest

import trecs_client
from tests.support.planting import plant, quick_request, request_for
from trecs_client import Client


@pytest.fixture
def proxy(api):
    """For each of `faults` in turn, the service gets the request, and the client no answer or that status."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            server.seen.append(self.headers)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if not server.reads_binary and body.startswith(b"PK"):
                body = b"?" + body[1:]  # so that it is parsed as JSON, as an earlier release does
            headers = {name: text for name, text in self.headers.items() if name != "Host"}
            answer = api.request(self.command, self.path, content=body, headers=headers)
            status, content = answer.status_code, answer.content
            if server.faults:
                status, content = server.faults.pop(0), b"<h1>The proxy says no</h1>"
            if status is not None:
                self.send_response(status)
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST = do_PUT = do_DELETE = forward  # noqa: N815

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.faults, server.seen, server.url = [], [], f"127.0.0.1:{server.server_port}"
        server.reads_binary = True
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("is_file", [False, True])
def test_a_submission_whose_answers_are_lost_makes_one_job(proxy, tmp_path, is_file):
    np.save(path := tmp_path / "tensor.npy", plant((4, 5, 6), 1))
    proxy.faults += [None, 503]
    with Client(proxy.url, api_key="sesame") as client:
        job = client.submit(path if is_file else quick_request(), name=(name := str(uuid4())))
        assert [each["Authorization"] for each in proxy.seen] == ["Bearer sesame"] * 3
        assert [each.id for each in client.jobs() if each.name == name] == [job.id]
        proxy.faults += [None]
        assert client.wait(job).report.verdict == "exact"
        proxy.faults += [None]
        client.delete(job)


@pytest.mark.parametrize("rows", [[{"user": "a", "item": "b"}], b"user,item\na,b\n"], ids=["json", "file"])
def test_an_append_whose_answers_are_lost_counts_once(proxy, rows):
    proxy.faults += [None, 503]
    with Client(proxy.url) as client:
        assert (client.append(name := str(uuid4()), rows).rows, len(proxy.seen)) == (1, 3)
        assert client.append(name, rows).rows == 2


def test_a_conditional_change_whose_answer_is_lost_is_no_conflict(api, proxy):
    old, new = (api.ended(api.submit(quick_request()))["id"] for _ in range(2))
    name = str(uuid4())
    with Client(proxy.url) as client:
        proxy.faults += [None]
        assert client.publish(name, old, if_new=True).job == old
        for refused in (
            lambda: client.publish(name, new, if_new=True),
            lambda: client.publish(name, new, if_job=new),
            lambda: client.publish("unheard-of", new, if_job=old),
            lambda: client.unpublish(name, if_job=new),
        ):
            with pytest.raises(trecs_client.ConflictError):
                refused()
        tag = api.get(f"/v1/models/{name}").headers["etag"]
        assert client.publish(name, new, if_job=old).previous[0].job == old
        assert proxy.seen[-1]["If-Match"] == tag
        client.unpublish(name, if_job=new)
        assert "If-Match" in proxy.seen[-1]
    assert api.job(new)["models"] == []


@pytest.mark.parametrize(
    ("faults", "error"),
    [
        ([401], trecs_client.AccessError),
        ([500], trecs_client.ServiceError),
        ([429, 503], trecs_client.UnavailableError),
    ],
)
def test_only_what_may_pass_is_tried_again(proxy, faults, error):
    proxy.faults += faults
    with Client(proxy.url, retries=1) as client, pytest.raises(error, match="The proxy says no") as caught:
        client.job("job_1")
    assert (caught.value.status, len(proxy.seen)) == (faults[-1], len(faults))


def test_an_address_where_nothing_listens(monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("TRECS_URL", f"http://ann:secret@127.0.0.1:{unused.getsockname()[1]}")
        with Client(retries=0) as client, pytest.raises(trecs_client.UnreachableError) as caught:
            client.job("job_1")
    assert "trecs serve" in str(caught.value)
    assert "secret" not in str(caught.value)


def long_request():
    """Its lists, and the same as arrays that are long enough to go in binary."""
    request = request_for(plant((50, 50, 50), 2), share=0.5, rank=2)
    arrays = [
        each | {field: np.array(each[field]) for field in ("rows", "cols", "values")}
        for each in request["measurements"]
    ]
    return request, request | {"measurements": arrays}


def test_long_arrays_go_in_binary_and_give_the_same_result(proxy):
    lists, arrays = long_request()
    with Client(proxy.url) as client:
        assert np.array_equal(client.recover(arrays).factors[0], client.recover(lists).factors[0])
        arrays["measurements"][1]["values"][7] = np.nan
        with pytest.raises(trecs_client.InvalidInputError, match="/measurements/1/values/7"):
            client.submit(arrays)
    sent = [each["Content-Type"] for each in proxy.seen if each["Content-Type"]]
    assert sent == ["application/zip", "application/json", "application/zip"]


def test_a_service_that_reads_no_binary_gets_json_and_its_key_holds_after_an_upgrade(proxy):
    proxy.reads_binary, key = False, str(uuid4())
    with Client(proxy.url) as client:
        job = client.submit(long_request()[1], idempotency_key=key)
        assert [each["Content-Type"] for each in proxy.seen] == ["application/zip", "application/json"]
        proxy.reads_binary = True
        assert client.submit(long_request()[1], idempotency_key=key).id == job.id
        assert client.wait(job).report.verdict == "exact"


def test_gaps_and_masks_in_a_long_dense_measurement(proxy):
    values = np.ma.masked_array(tensor := plant((12, 12, 12), 2), copy=True)
    values[0, 0, 0], values[1, 1, 1] = np.nan, np.ma.masked
    with Client(proxy.url) as client:
        result = client.recover([{"kind": "dense", "values": values}], shape=tensor.shape, rank=2)
    assert proxy.seen[0]["Content-Type"] == "application/zip"
    np.testing.assert_allclose(result.model.to_tensor(), tensor, atol=1e-7)
