"""The service's settings, from the environment and the flags."""

from typing import Any

from pydantic import ValidationError

from trecs_cli.errors import StartError
from trecs_jobs.config.settings import Settings


def settings_with(**flags: Any) -> Settings:
    """The environment's settings, with each flag that was given in place of its variable."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = (
            f"TRECS_{str(each['loc'][0]).upper()}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
        raise StartError("\n".join(faults)) from None
