"""A job ends at each of its limits, with a message that names it."""

from threading import Event

import pytest
from web.serving import WALK, by_name

from koatpy.web import runner
from koatpy.web.access import is_own_host
from koatpy.web.job import read_job
from koatpy.web.limits import Limits


@pytest.mark.parametrize(
    ("job", "limits", "cause"),
    [
        ({"source": WALK}, Limits(seconds=0.001, aftermath_seconds=0.001), "time limit of 0.002 s"),
        ({"source": WALK, "task": "refine"}, Limits(megabytes=1), "1 MB of memory"),
        ({"source": "def f(x): [x]", "task": "refine"}, Limits(answer_kilobytes=0), "limit of 0 kB"),
    ],
)
def test_limit(job, limits, cause):
    lines = list(runner.run(read_job(job, limits.seconds), limits, Event()))
    assert cause in by_name(lines)["error"]["message"]
    assert lines[-1] == runner.DONE


def test_a_container_answers_to_addresses_but_not_to_other_names():
    hosts = ["localhost:9000", "192.0.2.7:8000", "[2001:db8::1]", "other.example"]
    assert [is_own_host(host, "0.0.0.0", ()) for host in hosts] == [True, True, True, False]
