import os
import re
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard.support import KEY
from tests.support.api import Api
from tests.support.processes import TRECS, Process, RedisServer

_PATIENCE_MS = 60_000
_BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]  # quickest first
# A browser trusts loopback as it does HTTPS. Under this name it treats it as any other machine.
_FLAGS = ["--host-resolver-rules=MAP intranet.test 127.0.0.1", "--no-proxy-server"]


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other tests must not meet
def browser():
    names = [os.environ.get("TRECS_TEST_BROWSER", ""), *_BROWSERS]
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on the PATH; install it, or set TRECS_TEST_BROWSER to its path")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@pytest.fixture(scope="session")
def _keyed(redis_binary):
    settings = {"port": 0, "workers": 0, "api_keys": f"ann:{KEY},bob:other"}
    with (
        RedisServer(redis_binary) as redis,
        Process([*TRECS, "serve"], redis_url=redis.url, **settings) as server,
        Api(server.address(), KEY) as client,
    ):
        client.redis = redis.client
        yield client


@pytest.fixture
def keyed(_keyed):
    """An empty service with keys, and without workers. Its `redis` is a client of its database."""
    _keyed.redis.flushall()
    return _keyed


@pytest.fixture
def visit(browser):
    """Opens a view. The test fails on a request to another host, and on anything in the console.

    Chromium itself logs each failed request there, so `refusals` matches those that the test provokes.
    """
    faults = []

    def opened(api, view="", refusals=None, key=None, **options):
        origin = str(api.base_url).rstrip("/") + "/"
        page = cleanup.enter_context(browser.new_context(**options)).new_page()
        page.set_default_timeout(_PATIENCE_MS)

        def on_message(message):
            if message.location["url"].endswith("/diagnostics") and "409" in message.text:
                return  # how the page learns that a result has none
            if not (refusals and re.match(f"Failed to load resource.*({refusals})", message.text)):
                faults.append(message.text)

        def on_request(request):
            if not request.url.removeprefix("blob:").startswith(origin):
                faults.append(request.url)

        page.on("console", on_message)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", on_request)
        if key:
            page.add_init_script(f"sessionStorage.setItem('trecs.key', '{key}')")
        page.goto(f"{origin}#{view}" if view else origin)
        return page

    with ExitStack() as cleanup:
        yield opened
    assert faults == []
