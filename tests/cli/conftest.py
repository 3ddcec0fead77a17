import numpy as np
import pytest
from typer.testing import CliRunner

from tests.support.planting import plant
from trecs_cli.main import app


@pytest.fixture
def trecs(api, tmp_path, monkeypatch):
    """Runs a command in a folder of its own, and checks its status."""
    monkeypatch.chdir(tmp_path)
    np.save("tensor.npy", plant((6, 7, 8), 2))

    def run(*arguments, status=0, **more):
        words = list(map(str, arguments))
        done = CliRunner().invoke(
            app, words, env={"TRECS_URL": str(api.base_url)}, catch_exceptions=False, **more
        )
        assert done.exit_code == status, done.output
        return done

    return run
