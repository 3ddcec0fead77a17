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
