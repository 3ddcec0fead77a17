"""What passes between the service and a reader: a line of JSON, and then files of these `sizes`."""

import json
from io import SEEK_END
from shutil import copyfileobj
from typing import IO, Any


def send(pipe: IO[bytes], message: dict[str, Any], *attached: IO[bytes]) -> None:
    pipe.write(
        json.dumps(message | {"sizes": [each.seek(0, SEEK_END) for each in attached]}).encode() + b"\n"
    )
    for each in attached:
        each.seek(0)
        copyfileobj(each, pipe)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[dict[str, Any], list[bytes]]:
    """The next message, or an EOFError if the other side has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        raise EOFError
    message = json.loads(line)
    attached = list(map(pipe.read, message["sizes"]))
    if list(map(len, attached)) != message.pop("sizes"):
        raise EOFError
    return message, attached
