"""Running tasks on a Dask cluster. Only this module needs the extra `cluster`."""

from __future__ import annotations

import uuid
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Final

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from koatpy.bench.pool import Pool
from koatpy.bench.task import Outcome, Row, Task, row_of
from koatpy.bench.worker import Solve, solve
from koatpy.program.errors import InputError

CONNECT_SECONDS: Final = 10.0


class PoolOnNode(WorkerPlugin):  # type: ignore[misc]
    """Gives each node, those that join later too, a pool for the length of the run.

    The analysis never runs in Dask's own process, where a crash would take other tasks with it.
    """

    def __init__(self, solver: Solve) -> None:
        self.solver = solver

    def setup(self, worker: object) -> None:
        self.pool = Pool(self.solver)

    def teardown(self, worker: object) -> None:
        self.pool.close()


def _run_on_node(plugin: str, task: Task) -> Row:
    pool: Pool = get_worker().plugins[plugin].pool
    return pool.run(task)


def run_on_cluster(
    tasks: Sequence[Task], address: str, solver: Solve = solve, patience: float = CONNECT_SECONDS
) -> Generator[Row, None, None]:
    """The tasks' rows as they come. Dask gives the tasks of a lost node to the others."""
    try:
        client = Client(address, timeout=patience, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    name = f"koatpy-bench-{uuid.uuid4().hex}"
    with client:
        try:
            client.register_plugin(PoolOnNode(solver), name=name)
            keys = [f"{name}-{number}" for number in range(len(tasks))]
            futures = client.map(_run_on_node, [name] * len(tasks), tasks, key=keys)
            task_of = dict(zip(keys, tasks, strict=True))
            for future in as_completed(futures, loop=client.loop):
                try:
                    yield future.result()
                except KilledWorker:
                    lost = Outcome("crash", 0.0, message="every node that was given this file was lost")
                    yield row_of(task_of[future.key], lost, None)
        except Exception as error:
            hint = "the scheduler and every worker must be running, with this version of koatpy installed"
            raise InputError(f"the cluster at {address} failed ({type(error).__name__}: {error}); {hint}") from None
        finally:
            with suppress(Exception):  # the scheduler may be gone, and the plugin with it
                client.unregister_worker_plugin(name)
