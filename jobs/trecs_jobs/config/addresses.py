"""Parts of web addresses that settings and proxies give."""

import re

from trecs_core.base.errors import shorten

# No segment is empty or only dots, so a browser cannot take the path for a host, or leave it.
_PREFIX = re.compile(r"(/(?!\.\.?(/|$))([\w.~@:+=-]|%[0-9A-Fa-f]{2})+)*", re.ASCII)


def path_prefix(text: str) -> str:
    """The path without a closing slash, or a ValueError."""
    if not _PREFIX.fullmatch(prefix := text.strip().removesuffix("/")):
        raise ValueError(f"{shorten(text)!r} is not a plain path, such as /trecs")
    return prefix
