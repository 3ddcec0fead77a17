"""What passes between the service and a reader: a line of JSON, and then `size` bytes."""

import json
from io import SEEK_END
from shutil import copyfileobj
from typing import IO, Any


def send(pipe: IO[bytes], message: dict[str, Any], attached: IO[bytes]) -> None:
    pipe.write(json.dumps(message | {"size": attached.seek(0, SEEK_END)}).encode() + b"\n")
    attached.seek(0)
    copyfileobj(attached, pipe)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    """The next message, or an EOFError if the other side has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        raise EOFError
    message = json.loads(line)
    if len(attached := pipe.read(message["size"])) != message.pop("size"):
        raise EOFError
    return message, attached
