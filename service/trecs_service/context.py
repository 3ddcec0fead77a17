"""What the routes share."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from trecs_jobs.settings import Settings
from trecs_jobs.store import Store


@dataclass
class Context:
    settings: Settings
    store: Store
    stopping: bool = False


async def _context(request: Request) -> Context:
    return request.app.state.context


Shared = Annotated[Context, Depends(_context)]
