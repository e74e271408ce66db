"""A real Dask cluster on loopback, with two worker processes."""

import os
import signal
import socket
import sys

import pandas as pd
import pytest
from cluster_tasks import read_files
from distributed import Client, LocalCluster, SchedulerPlugin
from shapes import mesh

import gridrel
from gridrel.base import cluster as gridrel_cluster
from gridrel.base.parallel import Run

NETWORK = mesh(14, 14, 1e-3, bus_q=1e-4, every=3)


class Watcher(SchedulerPlugin):
    """Notes who finishes tasks, and can end a worker that still has some."""

    def __init__(self, pids):
        self.pids, self.finished_by, self.end_after, self.victims, self.ended = pids, [], None, 1, []

    def transition(self, key, start, finish, *args, worker=None, **kwargs):
        if (start, finish) == ("processing", "memory"):
            self.finished_by.append(worker)
            if len(self.finished_by) == self.end_after:
                self.ended = sorted(self.pids, key=lambda address: address != worker)[: self.victims]
                for address in self.ended:
                    os.kill(self.pids[address], signal.SIGKILL)


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as started:
        for nanny in started.workers.values():
            nanny.auto_restart = False
            nanny.process.on_exit = None  # stays ended, as a lost machine would
        started.watcher = Watcher({nanny.worker_address: nanny.pid for nanny in started.workers.values()})
        started.scheduler.add_plugin(started.watcher)
        yield started


@pytest.fixture(scope="module")
def local():
    return gridrel.assess(NETWORK)


def test_results_match_the_local_run(cluster, local, cli, rbts):
    remote = gridrel.assess(NETWORK, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.loads, local.loads, check_exact=True)
    assert len(set(cluster.watcher.finished_by)) == 2
    document = cli("importance", "rbts", "--scheduler", cluster.scheduler_address, "--json").json
    assert [row["birnbaum"] for row in document["components"]] == rbts.importance()["birnbaum"].tolist()

    stopped = gridrel.assess(mesh(16, 16, 0.2, every=60), scheduler=cluster.scheduler_address, time_limit_s=1)
    assert "time limit" in stopped.stopped_by
    assert (stopped.loads["lower"] > 0).all()


def test_results_match_when_a_worker_is_ended_midway(cluster, local, capsys):
    cluster.watcher.end_after = 5
    remote = gridrel.assess(NETWORK, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.loads, local.loads, check_exact=True)
    assert len(cluster.watcher.ended) == 1
    assert len(cluster.watcher.finished_by) > 30
    assert "not answering" not in capsys.readouterr().err


def test_this_machine_finishes_when_every_worker_is_lost(cluster, local, capsys, monkeypatch):
    monkeypatch.setattr(gridrel_cluster, "WITHOUT_WORKERS_S", 0.5)
    cluster.watcher.end_after, cluster.watcher.victims = 5, 2
    remote = gridrel.assess(NETWORK, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.loads, local.loads, check_exact=True)
    assert "the rest runs on this machine" in capsys.readouterr().err


def test_an_address_where_nothing_listens(cli, monkeypatch):
    monkeypatch.setattr(gridrel_cluster, "CONNECT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        outcome = cli("assess", "rbts", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert outcome.code == 2
    assert "No Dask scheduler answers" in outcome.err


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gridrel.InputError, match="'cluster' extra"):
        gridrel.assess("rbts", scheduler="tcp://127.0.0.1:1")


def test_a_seed_gives_the_same_adequacy_on_a_cluster(cluster):
    remote = gridrel.adequacy("rts79", peak=True, seed=2, scheduler=cluster.scheduler_address)
    assert cluster.watcher.finished_by
    assert remote.loads.equals(gridrel.adequacy("rts79", peak=True, seed=2).loads)


def test_a_batch_that_fails_on_a_worker_does_not_end_the_cluster(cluster, tmp_path, capsys):
    (tmp_path / str(os.getpid())).write_text("found")
    only_here = tmp_path / "{pid}"
    everywhere = tmp_path / "shared"
    everywhere.write_text("found")
    with Run(60, cluster.scheduler_address) as run:
        assert run.map(read_files, [only_here, *[everywhere] * 7], "Reading") == ["found"] * 8
        assert len(cluster.watcher.finished_by) == 7
        assert run.map(read_files, [everywhere] * 8, "Reading") == ["found"] * 8
        assert len(cluster.watcher.finished_by) == 15
        with pytest.raises(FileNotFoundError):
            run.map(read_files, [tmp_path / "nowhere"], "Reading")
    assert "failed on the cluster: 1 batch" in capsys.readouterr().err


def test_a_worker_of_another_version_that_joins_late(cluster):
    with Run(60, cluster.scheduler_address) as run, Client(cluster, set_as_default=False) as client:
        client.run(exec, "import gridrel.base.cluster; gridrel.base.cluster.__version__ = '0.0'", {})
        with pytest.raises(gridrel.InputError, match=r"another version of gridrel \(0.0\)"):
            run.map(read_files, [__file__], "Reading")
