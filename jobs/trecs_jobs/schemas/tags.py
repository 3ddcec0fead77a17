"""Entity tags."""

import hashlib


def tag_of(text: str) -> str:
    """A strong ETag, with its quotes, that changes whenever the text does."""
    return f'"{hashlib.blake2b(text.encode(), digest_size=12).hexdigest()}"'
