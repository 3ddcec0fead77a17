"""The service, as a program would use it."""

import httpx

from tests.support.processes import eventually

WAIT = {"Prefer": "wait=60"}


class Api(httpx.Client):
    def __init__(self, address, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=address, headers=headers, timeout=90, trust_env=False)

    def submit(self, body):
        response = self.post("/v1/jobs", json=body)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        return self.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def ended(self, job_id):
        return self.get(f"/v1/jobs/{job_id}", headers=WAIT).raise_for_status().json()

    def result(self, job_id):
        job = self.ended(job_id)
        assert job["status"] == "succeeded", job
        return self.get(f"/v1/jobs/{job_id}/result").raise_for_status().json()

    def solve(self, body):
        return self.result(self.submit(body))

    def until(self, job_id, **fields):
        return eventually(lambda: job if fields.items() <= (job := self.job(job_id)).items() else None)


def problem_of(response, status):
    """The body, once it is known to be a well-formed problem with this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem.keys() >= {"type", "title", "status", "detail"}
    assert problem["status"] == status
    return problem
