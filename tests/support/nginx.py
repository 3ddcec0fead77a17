"""A real nginx on loopback, with its defaults and the `location` blocks that a test gives it."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.processes import ROOT

UPSTREAM = "http://127.0.0.1:8000"
_CONFIG = """
daemon off;
pid pid;
error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    server {{
        listen 127.0.0.1:{port};
        {locations}
    }}
}}
"""
_SILENT = "proxy_pass http://127.0.0.1:{port}/; proxy_read_timeout 100ms; proxy_connect_timeout 100ms;"


def documented_block():
    page = (ROOT / "docs/operating.md").read_text(encoding="utf-8")
    [block] = re.findall(r"```nginx\n(.*?)```", page, re.DOTALL)
    assert UPSTREAM in block
    return block


@contextmanager
def nginx(locations, service=UPSTREAM):
    """Its address. In `locations`, UPSTREAM stands for the address of the service."""
    if not (binary := shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
        pytest.skip("no nginx on the PATH or in /usr/sbin; install it to test the service behind a proxy")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # started by root, its worker runs as another user
        # nginx takes over the sockets that its variable NGINX lists, so no other test can get the port first.
        with socket.create_server(("127.0.0.1", 0)) as listener:
            port, config = listener.getsockname()[1], Path(folder, "nginx.conf")
            config.write_text(_CONFIG.format(port=port, locations=locations.replace(UPSTREAM, service)))
            listener.setblocking(False)
            process = subprocess.Popen(
                [binary, "-p", folder, "-c", config],
                env={"NGINX": f"{listener.fileno()};"},
                pass_fds=[listener.fileno()],
            )
        try:
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()
            process.wait()


@contextmanager
def switching(**services):
    """The address of a proxy, and a function that says where it sends requests from then on.

    That is one of the `services`, at first the first; or `down`, which gives 502; or `silent`, which gives
    504; or `late`, which gives 504 to a write though the first service carries it out.
    """
    urls = {name: str(api.base_url).rstrip("/") for name, api in services.items()}
    first = next(iter(urls))
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as unattended:
        Path(folder).chmod(0o755)
        silent, chosen = _SILENT.format(port=unattended.getsockname()[1]), Path(folder, first)
        chosen.touch()
        reads = f"if ($request_method = GET) {{ rewrite ^/late(.*) /{first}$1 last; }}"
        ways = {name: f"proxy_pass {url}/;" for name, url in urls.items()} | {
            "down": f"proxy_pass http://unix:{folder}/nobody:/;",
            "silent": silent,
            "late": f"{reads} mirror /copy; {silent}",
        }
        choices = "".join(f"if (-f {folder}/{name}) {{ rewrite ^ /{name}$uri last; }}" for name in ways)
        blocks = "".join(f"location /{name}/ {{ internal; {way} }}" for name, way in ways.items())
        copy = f"location = /copy {{ internal; proxy_pass {urls[first]}$request_uri; }}"

        def switch(name):
            nonlocal chosen
            chosen = chosen.rename(chosen.with_name(name))

        # A switch in the middle of the choices finds no file, and they start again.
        with nginx(f"location / {{ {choices} rewrite ^ $uri last; }} {blocks} {copy}") as address:
            yield address, switch
