"""A local cluster of worker processes gives the numbers that one process gives."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from contextlib import contextmanager
from unittest.mock import Mock

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

from tests.books import messy, numeric, study_of
from xper_core import InputError, decompose, robustness, train
from xper_core.runtime import cluster, progress
from xper_core.topics.models.analysis.contest import repeated_splits
from xper_ui.launcher import app

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
DASK_SETTINGS = {
    # Or a killed worker that is slow to restart, on a busy machine, is given up for good.
    "distributed.deploy.lost-worker-timeout": "1h",
    # Dask's watch on itself would cost more than these tasks do.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        dask.config.set(DASK_SETTINGS),
        LocalCluster(
            n_workers=2, threads_per_worker=1, env={"XPER_THREADS": "1"}, **options
        ) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


def assert_same(there, here):
    for name in ("individual", "standard_error", "approximation_error"):
        np.testing.assert_allclose(getattr(there, name), getattr(here, name), rtol=0, atol=1e-12)


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_every_kind_of_model(client, fitted, method):
    model, X, y = fitted
    X, y = X[:60], y[:60]
    before = tasks_run(client)
    assert_same(
        decompose(model, X, y, method=method, executor=client),
        decompose(model, X, y, method=method),
    )
    assert tasks_run(client) > before + 3


class Counted:
    """A model that counts how often it is packed for sending."""

    packed = 0

    def __call__(self, frame):
        return 1 / (1 + np.exp(-frame.x0 * frame.x1 - frame.x2))

    def __reduce__(self):
        Counted.packed += 1
        return Counted, ()


def test_the_model_is_sent_once(client):
    X, y = numeric(60, 6)
    assert_same(decompose(Counted(), X, y, executor=client), decompose(Counted(), X, y))
    assert Counted.packed == 1


def test_cross_validation_and_robustness(client):
    X, y = messy(300)
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"xgboost": {"trees": 10}})

    def both():
        splits = repeated_splits(study.cache, study.scope().fit, study.scope().policy, "smote", 4)
        return splits, robustness(study.scope().fit.model, X, borrowers=20).table

    before = tasks_run(client)
    with cluster.using(client):
        there = both()
    assert tasks_run(client) == before + 5
    for pair in zip(there, both(), strict=True):
        pd.testing.assert_frame_equal(*pair)


class SlowToSend:
    def __init__(self, number):
        self.number = number

    def __reduce__(self):
        time.sleep(0.6)
        return int, (self.number,)


def slow_sum(shared, task):
    return SlowToSend(shared + task)


def test_a_result_that_is_slow_to_arrive(client):
    with cluster.using(client):
        assert list(cluster.each(slow_sum, 10, [1])) == [11]


def test_the_command_line(client, tmp_path, monkeypatch):
    X, y = numeric(200)
    X.assign(bad=y).to_csv(path := tmp_path / "a.csv", index=False)

    def values(*more):
        line = ["explain", str(path), "--target", "bad", "--model", "logit", "--json", *more]
        done = CliRunner().invoke(app, line)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)["values"]

    # The command connects for the rest of the process, which is ours here.
    monkeypatch.setattr(cluster, "_connected", None)
    here, before = values(), tasks_run(client)
    there = values("--scheduler", client.scheduler.address)
    cluster._connected.close()
    assert tasks_run(client) > before
    assert there == pytest.approx(here, abs=1e-12)


def test_a_worker_is_lost_midway(client):
    X, y = numeric(300, 8)
    model, killed = train("xgboost", X, y, trees=20), []
    victim = next(iter(client.cluster.workers.values()))

    def kill_one(fraction, label):
        if 0.1 < fraction < 0.5 and not killed:
            killed.append(victim.pid)
            victim.process.process._process.kill()

    with progress.listening(kill_one):
        there = decompose(model, X, y, method="exact", executor=client)
    assert killed
    assert_same(there, decompose(model, X, y, method="exact"))


def kill_the_only_holder_of_the_shared_data(client):
    def holders(dask_scheduler):
        (shared,) = (task for task in dask_scheduler.tasks.values() if task.run_spec is None)
        return [worker.address for worker in shared.who_has]

    # The memory manager drops the spare copy as soon as no task is waiting for it.
    for _ in range(600):
        client.amm.run_once()
        if len(addresses := client.run_on_scheduler(holders)) == 1:
            break
        time.sleep(0.1)
    (address,) = addresses
    (nanny,) = (one for one in client.cluster.workers.values() if one.worker_address == address)
    nanny.process.process._process.kill()


def test_the_worker_with_the_only_copy_of_the_shared_data_is_lost(client):
    client.wait_for_workers(2, timeout=120)
    assert client.amm.running()
    X, y = numeric(60, 6)
    killed, Counted.packed = [], 0

    def kill_once(fraction, label):
        if not killed and client.futures and tasks_run(client) > before:
            killed.append(fraction)
            kill_the_only_holder_of_the_shared_data(client)

    before = tasks_run(client)
    with progress.listening(kill_once):
        there = decompose(Counted(), X, y, executor=client)
    assert Counted.packed == 2
    assert_same(there, decompose(Counted(), X, y))


def test_a_cluster_that_keeps_losing_the_data_is_given_up():
    failing = Mock(status="running", nthreads=lambda: {"worker": 1})
    failing.scatter.side_effect = [[Mock()], OSError("The worker died."), [Mock()]]
    failing.submit.return_value.result.side_effect = CancelledError
    with cluster.using(failing), pytest.raises(InputError, match="lost the data 3 times"):
        list(cluster.each(pow, 2, [1, 2, 3]))
    assert failing.cancel.call_count == 2


def test_anything_else_as_executor_is_named():
    with pytest.raises(InputError, match="must be a Dask Client"):
        decompose(lambda frame: frame.x0, *numeric(30), executor="tcp://elsewhere")


SCHEDULER_WITH_A_WORKER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve():
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    async with Scheduler(port=int(sys.argv[1]), **here) as scheduler:
        async with Worker(scheduler.address, nthreads=1, **here):
            print("ready", flush=True)
            await scheduler.finished()

asyncio.run(serve())
"""


@pytest.fixture
def port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def scheduler_on(port):
    command = [sys.executable, "-c", SCHEDULER_WITH_A_WORKER, str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdout.readline().strip() == b"ready"
            yield process
        finally:
            process.kill()


def test_a_scheduler_that_dies_midway_is_named(port):
    with (
        scheduler_on(port) as process,
        Client(f"tcp://127.0.0.1:{port}", timeout=5, set_as_default=False) as client,
        cluster.using(client),
    ):
        with pytest.raises(ZeroDivisionError):
            list(cluster.each(divmod, 1, [0]))
        powers = cluster.each(pow, 2, range(100))
        assert next(powers) == 1
        process.kill()
        with pytest.raises(InputError, match=r"scheduler no longer answers.*a new Client"):
            list(powers)


def test_a_scheduler_that_dies_between_jobs_is_named_and_the_remedy_works(port, monkeypatch):
    monkeypatch.setattr(cluster, "_connected", None)
    with scheduler_on(port):
        cluster.connect(f"tcp://127.0.0.1:{port}")
        assert list(cluster.each(pow, 2, [3])) == [8]
    for job in (cluster.threads, lambda: list(cluster.each(pow, 2, [3]))):
        with pytest.raises(InputError, match=f"{port} no longer answers. Start it and its workers"):
            job()
    # As the client does by itself, after trying for ten seconds.
    cluster._connected.close()
    with scheduler_on(port):
        assert list(cluster.each(pow, 2, [4])) == [16]
        cluster._connected.close()
