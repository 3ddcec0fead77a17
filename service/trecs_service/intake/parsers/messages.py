"""What passes between the service and a reader: a line of JSON, and then files of these `sizes`."""

import json
from io import SEEK_END
from shutil import copyfileobj
from typing import IO, Any

Attached = IO[bytes] | bytes | bytearray
Message = tuple[dict[str, Any], list[bytes]]


def send(pipe: IO[bytes], message: dict[str, Any], *attached: Attached) -> None:
    sizes = [
        len(each) if isinstance(each, bytes | bytearray) else each.seek(0, SEEK_END) for each in attached
    ]
    pipe.write(json.dumps(message | {"sizes": sizes}).encode() + b"\n")
    for each in attached:
        if isinstance(each, bytes | bytearray):
            pipe.write(each)
        else:
            each.seek(0)
            copyfileobj(each, pipe)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Message:
    """The next message, or an EOFError if the other side has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        raise EOFError
    message = json.loads(line)
    attached = list(map(pipe.read, message["sizes"]))
    if list(map(len, attached)) != message.pop("sizes"):
        raise EOFError
    return message, attached
