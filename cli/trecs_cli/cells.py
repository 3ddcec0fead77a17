"""The cells that a file asks a model about."""

from pathlib import Path
from typing import Any

from trecs_cli.errors import StartError
from trecs_cli.local_files import read_locally
from trecs_client import Client, ModelMode
from trecs_core.base.arrays import Indices
from trecs_core.results.labels import plain_name
from trecs_service.formats.reading import sized
from trecs_service.formats.records.queries import read_cells
from trecs_service.outputs.exports import as_text

_Records = list[dict[str, Any]]


def cells_in(path: Path, client: Client, model: str) -> tuple[_Records, Indices | None]:
    """The file's rows and, if it is a sheet, their indices from 0."""
    records, sheet = read_locally(path, read_cells)
    if sheet is None:
        is_marked = any(cell and cell.startswith("'") for row in records for cell in row.values())
        return _with_own_labels(records, client.modes(model)) if is_marked else records, None
    modes = client.modes(model)
    if modes[0].labels is not None:
        raise StartError(f"{path} is a sheet of indices, and the model's modes have labels.")
    if sheet.shape != (shape := tuple(mode.length for mode in modes)):
        raise StartError(f"{path} is a sheet of {sized(sheet.shape)}, and the model is {sized(shape)}.")
    return records, sheet.indices


def _with_own_labels(records: _Records, modes: list[ModelMode]) -> _Records:
    """Suggestions have '007 for the model's 007, which keeps it text in a spreadsheet."""
    labels = {plain_name(mode.name): set(mode.labels or ()) for mode in modes}
    own = {
        name: {as_text(each): each for each in known if as_text(each) not in known}
        for name, known in labels.items()
    }
    return [
        {name: own.get(plain_name(name), {}).get(cell, cell) for name, cell in row.items()} for row in records
    ]
