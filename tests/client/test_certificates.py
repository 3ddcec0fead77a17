"""The client and a TLS listener on loopback, whose certificate is its own."""

import shutil
import socket
import ssl
import subprocess
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from trecs_client import Client, UnreachableError

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl to make a certificate")


class NoJobs(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b'{"jobs": [], "next": null}')


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out own.pem"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    for arguments in (f"{request} {names}", "rehash ."):
        subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def port(folder, monkeypatch):
    """The listener's port. The environment names no certificates, and a proxy that refuses everyone."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "own.pem", folder / "key")
    with HTTPServer(("127.0.0.1", 0), NoJobs) as server, socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy.getsockname()[1]}")
        for name in ("SSL_CERT_FILE", "SSL_CERT_DIR", "NO_PROXY", "no_proxy"):
            monkeypatch.delenv(name, raising=False)
        server.socket = context.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield server.server_port
        server.shutdown()


@pytest.mark.parametrize(("variable", "name"), [("SSL_CERT_FILE", "own.pem"), ("SSL_CERT_DIR", ".")])
def test_the_environments_certificates_count_and_its_proxy_does_not(
    port, folder, monkeypatch, variable, name
):
    url = f"https://localhost:{port}"
    with Client(url, retries=0) as client, pytest.raises(UnreachableError, match="CERTIFICATE_VERIFY_FAILED"):
        list(client.jobs())
    monkeypatch.setenv(variable, str(folder / name))
    with Client(url, retries=0) as client:
        assert list(client.jobs()) == []


def test_plain_http_on_loopback_needs_no_certificates(tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent"))
    with HTTPServer(("127.0.0.1", 0), NoJobs) as server, Client(f"127.0.0.1:{server.server_port}") as client:
        Thread(target=server.handle_request).start()
        assert list(client.jobs()) == []
