import pytest

from tests.support.planting import quick_request
from trecs_core import recover
from trecs_jobs.operations.store import Store


@pytest.fixture(scope="module")
def result():
    return recover(**quick_request())


@pytest.fixture
def store(redis):
    return Store(redis.client)
