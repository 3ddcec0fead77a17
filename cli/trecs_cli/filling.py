"""Saving a file with its gaps filled."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trecs_cli.errors import StartError
from trecs_cli.summary import print_line
from trecs_client import Client
from trecs_client.client import preview_of
from trecs_client.encoding import given
from trecs_client.filled import Format, check_ending
from trecs_core import InputError
from trecs_core.request.options import asks_for_components
from trecs_service.outputs.filled import check_takes_intervals


@dataclass(frozen=True)
class Filling:
    data: Path | list[Path] | bytes
    target: Path
    intervals: bool = False

    def check(self, client: Client, options: Mapping[str, Any]) -> None:
        """Before the job runs, so that a slip does not cost its result."""
        preview = preview_of(client, self.data, options)
        if preview["kind"] == "request":
            raise StartError(
                "--filled needs an array or a table. For a request, -o saves the tensor as .npy."
            )
        if preview["is_log"] and asks_for_components(given(options)):
            raise StartError("--filled needs values, and a table of events has no gaps.")
        if preview["is_log"] or preview.get("is_ranked") or "ranking" in (options["goal"], options["method"]):
            raise StartError("--filled needs values, and a ranking estimates none.")
        if options["absent"] == "zero" and "index_base" in preview["source"]:
            raise StartError("--filled needs gaps, and a sparse file has none with --absent zero.")
        if (format := _format_of(preview, self.intervals)) in ("csv", "zip") and self.intervals:
            try:
                check_takes_intervals(preview["source"])
            except InputError as error:
                raise StartError(f"--intervals {error.faults[0].detail}.") from None
        check_ending(self.target, format)

    def save(self, client: Client, model: str, as_json: bool, **fields: Any) -> dict[str, Any]:
        """What was done, for `--json`. Without that, it is printed."""
        filled = client.fill(model, self.data, intervals=self.intervals, **fields)
        filled.save(self.target)
        if not as_json:
            print_line("filled", f"{filled.gaps:,} {'gap' if filled.gaps == 1 else 'gaps'}, in {self.target}")
            if filled.averaged:
                print_line("", f"{filled.averaged:,} with an unknown label, which was averaged over")
            if filled.left:
                print_line("", f"{filled.left:,} left empty, whose label or variable has no value at all")
        counts = {"gaps": filled.gaps, "averaged": filled.averaged, "left": filled.left}
        return {"file": str(self.target), "format": filled.format, **counts, "job": filled.job}


def _format_of(preview: Mapping[str, Any], intervals: bool) -> Format:
    """The format in which a file with this preview comes back."""
    source = preview["source"]
    if "parts" in source:
        return "zip"
    if preview["kind"] == "table" or source.get("layout") in ("matrix", "wide"):
        return "csv"
    if source["format"] == "netcdf":
        return "netcdf"
    if intervals:
        return "npz"
    return "zip" if "files" in source else source["format"] if source["format"] in ("png", "tiff") else "npy"
