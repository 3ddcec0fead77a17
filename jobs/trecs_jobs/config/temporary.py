"""The temporary folder, where large bodies wait and the embedded Redis has its socket."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile

from trecs_jobs.errors import TemporaryFolderError


@contextmanager
def writing_temporary_files() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TemporaryFolderError(error) from error


def check_temporary_folder() -> None:
    with writing_temporary_files(), TemporaryFile(buffering=0) as file:
        file.write(b"\0")
