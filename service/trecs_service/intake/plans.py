"""A plan whose job this service will accept once it has its values."""

import numpy as np

from trecs_core import InputError, plan
from trecs_core.request.checking import checked_request
from trecs_core.request.memory import needed_bytes
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment, Plan
from trecs_service.http.bodies import parse_body
from trecs_service.intake.limits import check_shape_and_rank


def planned(body: bytearray, settings: Settings) -> str:
    """The answer's JSON, or an InputError."""
    experiment = parse_body(body, Experiment)
    check_shape_and_rank(experiment.shape, experiment.rank, settings, is_labelled=False)
    found = plan(**experiment.model_dump())
    blanks = [each | {"values": np.zeros(each["count"])} for each in found.job["measurements"]]
    needed = needed_bytes(checked_request(found.job["shape"], blanks, rank=found.job["rank"]))
    if needed > settings.max_job_bytes:
        raise InputError.at(
            "/kind",
            f"solving this plan would take about {needed / 2**30:,.1f} GiB, and the limit is "
            f"{settings.max_job_bytes / 2**30:,.1f} GiB (TRECS_MAX_JOB_BYTES). Slices take the least memory, "
            "then sketches, then rank_one",
        )
    return Plan(**vars(found)).model_dump_json()
