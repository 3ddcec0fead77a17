"""The part of the client that scores new samples, and asks how well a fit's own are fitted."""

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from trecs_client.answers import Floats, NamedModel, Scores, warnings_in
from trecs_client.encoding import is_series
from trecs_client.jobs import JobRef, Jobs, path_of
from trecs_client.options import Fields
from trecs_client.submissions import rows_request
from trecs_core.base.extras import is_from

if TYPE_CHECKING:
    from trecs_core import Diagnostics


class Components(Jobs):
    def project(
        self,
        model: JobRef | NamedModel,
        data: Any,
        *,
        mode: int | str | None = None,
        **fields: Unpack[Fields],
    ) -> Scores:
        """The scores of new labels of one mode, such as new samples, from some of their cells.

        Args:
            model: A job, a result, a job's id or a model's name.
            data: Records, a data frame, a file, a folder or a list of paths, which is read as the model's own
                was. Or an array with NaN for gaps, which holds new indices of one mode, or is one such slice.
            mode: Its name or number. By default the one with labels that the model lacks, or else the first.
            fields: How to read it. `std` names the column of standard deviations, or is an array like `data`.
        """
        if is_series(data) and getattr(getattr(data, "index", None), "nlevels", 1) == 1:
            data = data.to_frame().T if hasattr(data, "iloc") else np.asarray(data)[None]  # one sample
        if is_from("xarray", data) and hasattr(data, "name"):
            data = self._with_all_modes(model, data)
        answer = scores_json(self, model, data, {**fields, "mode": mode})
        scores, std, residual, leverage = _arrays(answer, "scores", "std", "residual", "leverage")
        return Scores(
            answer["mode"],
            answer["labels"],
            scores,
            std,
            residual,
            leverage,
            answer["job"],
            warnings_in(answer),
        )

    def _with_all_modes(self, model: JobRef | NamedModel, sample: Any) -> Any:
        """One slice of an array has lost a dimension, which any scalar coordinate still labels."""
        modes = self._transport.json("GET", f"{path_of('models', model)}/modes")["modes"]
        if modes[0]["labels"] is None:
            return sample.values
        lacking = [(k, each["name"]) for k, each in enumerate(modes) if each["name"] not in sample.dims]
        is_slice = len(lacking) == 1 and len(modes) == sample.ndim + 1
        return sample.expand_dims(lacking[0][1], lacking[0][0]) if is_slice else sample

    def diagnostics(self, job: JobRef | NamedModel) -> "Diagnostics":
        """Each label's residual and leverage, and error bars on the factors. It needs the goal components."""
        from trecs_core import Diagnostics, ModeDiagnostics

        return Diagnostics(
            [
                ModeDiagnostics(each["name"], each["labels"], *_arrays(each, "residual", "leverage", "std"))
                for each in diagnostics_json(self, job)["modes"]
            ]
        )


def scores_json(
    client: Jobs, model: JobRef | NamedModel, data: Any, fields: dict[str, Any]
) -> dict[str, Any]:
    with rows_request(data, fields, in_json=("mode", "std")) as request:
        return client._transport.json("POST", f"{path_of('models', model)}/project", **request)


def diagnostics_json(client: Jobs, job: JobRef | NamedModel) -> dict[str, Any]:
    return client._transport.json("GET", client._route(job, "diagnostics"))


def _arrays(answer: dict[str, Any], *names: str) -> list[Floats]:
    """With NaN for null."""
    return [np.array(answer[name], float) for name in names]
