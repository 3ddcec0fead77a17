import pytest

from trecs_client import Client


@pytest.fixture(scope="module")
def client(api):
    with Client(str(api.base_url)) as client:
        yield client
