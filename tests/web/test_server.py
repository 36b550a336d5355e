"""A real server: what it answers, whom it refuses, and that one request cannot hold up another."""

import json
import socket
import time
from contextlib import contextmanager

import psutil
import pytest
from web.serving import UNBOUNDED, WALK, by_name, serving

import koatpy
from koatpy.cli.main import main

KOAT = "(STARTTERM (FUNCTIONSYMBOLS f)) (VAR x)\n(RULES\n f(x) -> f(x - 1) :|: x > 0\n)"
ARI = """(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
(rule (f x) (f y) :guard (and (> x 0) (= y (- x 1))))"""


@contextmanager
def slow_job(server):
    """A job that never gets on: its worker is suspended."""
    with server.request("/api/run", {"source": WALK}) as response:
        assert json.loads(next(line for line in response if line.strip()))["event"] == "progress"
        for worker in psutil.Process(server.process.pid).children():
            worker.suspend()
        yield


def wait_until_idle(server):
    while psutil.Process(server.process.pid).children():
        time.sleep(0.05)
    while server.status("/api/run", {"source": "(", "task": "refine"}) == 503:
        time.sleep(0.05)


def test_an_analysis_has_all_its_parts(server):
    answer = server.run(source=WALK)
    assert answer.keys() == {"progress", "result", "graph", "proof", "page", "plot", "done"}
    assert answer["result"]["result"]["complexity"] == "O(n)"
    assert "while_2" in answer["graph"]["html"]
    assert answer["plot"]["controls"] == {"plot_variable": "x", "plot_to": 20, "plot_state": ""}


def test_ari_and_the_goal_option(server):
    assert server.run(source=ARI, goal="size:x")["result"]["result"]["goal"] == "size:x"


def test_a_missing_bound_has_reasons(server):
    answer = server.run(source=UNBOUNDED)
    assert 2 in answer["result"]["result"]["failures"][0]["lines"]
    assert "while x &gt; 0" in answer["reasons"]["html"]


def test_refinement_gives_a_program(server):
    assert koatpy.parse(server.run(source=KOAT, task="refine")["refinement"]["text"]).inputs == ("x",)


def test_an_error_has_its_place(server):
    error = server.run(source="def f(x):\n    x = x / 2\n")["error"]
    assert (error["line"], error["column"], "`/`" in error["message"]) == (2, 9, True)


@pytest.mark.parametrize(
    ("job", "status", "cause"),
    [
        ([], 400, "JSON object"),
        ({}, 400, "no program"),
        ({"source": 1}, 400, "type str"),
        ({"source": WALK, "timeot": 1}, 400, "timeot"),
        ({"source": WALK, "timeout": float("nan")}, 400, "positive"),
        ({"source": WALK, "task": "run"}, 400, "one of analyse"),
        ({"source": WALK, "techniques": [{}]}, 400, "unknown technique"),
        ({"source": WALK, "plot_state": "y"}, 400, "NAME=INTEGER"),
        ({"source": "#" * 70_000}, 413, "64 kB"),
    ],
)
def test_bad_requests(server, job, status, cause):
    with server.request("/api/run", job) as response:
        assert response.status == status
        assert cause in by_name(response)["error"]["message"]


def test_strangers_are_refused(server):
    own, job = f"localhost:{server.port}", {"source": WALK}
    assert server.status("/", Host=own, Origin=f"http://{own}") == 200
    assert server.status("/", Host="[::1]:9") == 200
    for host in ("other.example", "localhost.other.example", "localhost@other.example", "192.0.2.1", ""):
        assert server.status("/", Host=host) == server.status("/api/run", job, Host=host) == 403
    for origin in ("http://other.example", "null", "http://localhost:1"):
        assert server.status("/api/run", job, Host=own, Origin=origin) == 403
    assert server.status("/api/run", job, **{"Content-Type": "text/plain"}) == 415


def test_the_page_may_load_only_from_its_server(server):
    with server.request("/") as response:
        assert response.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
        assert b"//" not in response.read()


def test_a_slow_job_blocks_no_other_and_ends_with_its_client(server):
    with slow_job(server):
        assert server.run(source="(", task="refine")["error"]["line"] == 1
        with slow_job(server):
            assert server.status("/api/run", {"source": WALK}) == 503
            assert server.status("/") == 200
    wait_until_idle(server)


def test_files_beside_the_server_are_not_imported_and_it_stops_cleanly(tmp_path):
    (tmp_path / "json.py").write_text("raise SystemExit")
    with serving("--allow-host", "lab.example", cwd=tmp_path) as server:
        assert server.run(source="def f(x): [x]", task="refine")["error"]["line"] == 1
        assert server.status("/", Host="LAB.example:80") == 200
        with slow_job(server):
            (worker,) = psutil.Process(server.process.pid).children()
            server.process.terminate()
            assert server.process.wait() == 0
            assert not worker.is_running()


def test_a_taken_port_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "already in use" in capsys.readouterr().err
