"""Conditional requests (RFC 9110, section 13): fetching only what changed, changing only what did not."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response
from pydantic import BaseModel

from trecs_jobs.schemas.tags import tag_of

Known = Annotated[str, Header(alias="If-None-Match", description="The `ETag` of the answer you have.")]

TAGGED: dict[str, Any] = {"headers": {"ETag": {"schema": {"type": "string"}}}}
CONDITIONAL: dict[int | str, dict[str, Any]] = {200: TAGGED, 304: {"description": "Unchanged."}}

_TAG = re.compile(r'(W/)?("[^"]*")')


def is_listed(tag: str | None, listed: str, strongly: bool = False) -> bool:
    """Whether a header's list, or its `*`, covers the tag. None stands for a resource that does not exist."""
    if listed.strip() == "*":
        return tag is not None
    return any(each == tag and not (strongly and weak) for weak, each in _TAG.findall(listed))


def unless_known(body: BaseModel, known: str, tag: str | None = None) -> Response:
    """The body with its ETag, by default a hash of it, or 304 if the caller has that."""
    text = body.model_dump_json()
    headers = {"ETag": tag or tag_of(text), "Cache-Control": "no-cache"}
    if is_listed(headers["ETag"], known):
        return Response(status_code=304, headers=headers)
    return Response(text, headers=headers, media_type="application/json")


@dataclass(frozen=True)
class Conditions:
    """The lists of If-Match, which is None without that header, and of If-None-Match."""

    match: str | None
    none_match: str

    def matches(self, tag: str | None) -> bool:
        return self.match is None or is_listed(tag, self.match, strongly=True)


async def _conditions(
    request: Request,
    _match: Annotated[
        str | None,
        Header(alias="If-Match", description="Only if it has one of these `ETag`s; `*`: only if it exists."),
    ] = None,
    _none_match: Annotated[
        str | None,
        Header(alias="If-None-Match", description="Only if it has none of these; `*`: only if it is new."),
    ] = None,
) -> Conditions:
    """A list may be spread over several lines of a header."""
    match, none_match = (",".join(request.headers.getlist(name)) for name in ("if-match", "if-none-match"))
    return Conditions(match if "if-match" in request.headers else None, none_match)


Asked = Annotated[Conditions, Depends(_conditions)]
