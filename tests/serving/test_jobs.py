"""How a job ends."""

import pytest

import groupdesign as gd
from groupdesign.serving import jobs
from groupdesign.serving.forms import PLAN

ENDLESS = {"model": "additive", "effect": "direct", "effort": 10_000}


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: gd.generate(7, 5, 23, progress=progress, **ENDLESS),
        lambda progress: gd.verify(
            ["ABDC", "BCAD", "CDBA", "DACB"] * 6, prove=True, progress=progress, **ENDLESS
        ),
    ],
    ids=["search", "proof"],
)
@pytest.mark.parametrize("abandoned", [False, True])
def test_work_of_hours_ends_when_it_is_stopped_or_no_longer_polled(work, abandoned):
    job = jobs.Job(PLAN)

    def progress(*_):
        if abandoned:
            job.polled -= jobs.ABANDONED_SECONDS + 1
        elif not job.stopped:
            job.stop()

    job.run(lambda job: jobs.Answer("", {"result": work(progress)}), lambda _, **values: values["warnings"])
    assert job.stopped and ("interrupted" in str(job.state) or "Stopped" in job.state["error"])


def test_a_hidden_tabs_job_goes_on():
    job = jobs.Job(PLAN)
    job.polled -= 121
    job.run(
        lambda job: jobs.Answer("", {"": gd.generate(3, 3, 7, correlation=0.1, effort=0.1)}),
        lambda _, **__: "",
    )
    assert job.stopped is False
    assert job.state == {"html": ""}
