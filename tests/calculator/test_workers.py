"""Every way of sharing out the work goes through joblib, and gives the same numbers."""

import multiprocessing.pool
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import joblib
import pytest
from joblib.externals.loky import get_reusable_executor
from joblib.parallel import ThreadingBackend

import elicit
from elicit.calculator.workers import Workers
from tests.builders import BOX, contents, count, slope, write_panel

SHEETS = {
    "Zones": [
        {"Zone": "area", "Geometry": BOX, "Rupture": "finite", "Strike": 30, "Dip": 50, "Bottom": 15},
        {"Zone": "fault", "Type": "fault", "Geometry": "-90.6 34.4; -90.5 34.7", "Bottom": 12, "Dip": 60},
    ],
    "Recurrence": [count("area", Low=2, High=8), count("fault", 1), slope()],
    "Maximum": [{"Zone": "all", "Best": 5.6}],
    "Ground motion": [{"Model": model, "Weight": 0.5} for model in ("ChiouYoungs2014", "BooreEtAl2014")],
}


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    site = {"name": "site", "lon": -90, "lat": 35, "vs30": 600}
    grid = {"bounds": [-90.5, 34.5, -90, 35], "spacing": 0.25}
    folder = tmp_path_factory.mktemp("panel")
    return write_panel(folder, {"A": SHEETS}, imts=["PGA", "SA(1.0)"], sites=[site], map=grid, max_distance=100)


@pytest.fixture
def without_forks(monkeypatch):
    monkeypatch.setattr("elicit.calculator.workers.can_fork", lambda: False)
    yield
    get_reusable_executor(reuse=True).shutdown()  # while its thread lives, later tests could not fork


def outputs(panel, out, jobs):
    elicit.write_results(elicit.aggregate(panel, jobs=jobs), out / "results", report=False, jobs=jobs)
    elicit.write_map(panel, out / "map", jobs=jobs, report=False)
    return contents(out)


@pytest.fixture(scope="module")
def on_one_worker(panel, tmp_path_factory):
    return outputs(panel, tmp_path_factory.mktemp("one"), 1)


@pytest.mark.slow
def test_new_processes_as_on_windows_give_the_same_bytes(panel, on_one_worker, tmp_path, without_forks):
    assert os.getpid() not in Workers(2).each([os.getpid] * 2)
    assert outputs(panel, tmp_path, 2) == on_one_worker


def test_threads_that_switch_often_give_the_same_bytes(panel, on_one_worker, tmp_path):
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with joblib.parallel_config(backend="threading", n_jobs=4):
            assert outputs(panel, tmp_path, None) == on_one_worker
    finally:
        sys.setswitchinterval(interval_s)


def test_a_configured_backend_and_its_count_are_used_unless_jobs_is_1():
    counts = []

    class Watched(ThreadingBackend):
        def configure(self, n_jobs=1, **options):
            counts.append(n_jobs)
            return super().configure(n_jobs, **options)

    calls = [partial(pow, number, 2) for number in range(5)]
    with joblib.parallel_config(backend=Watched(), n_jobs=3):
        for jobs in (None, 2, 1):
            assert list(Workers(jobs).each(calls)) == [0, 1, 4, 9, 16]
    assert counts == [3, 2]


def test_a_backend_that_cannot_stream_its_results_works():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert list(Workers().each([partial(abs, -1), partial(abs, -2)])) == [1, 2]


def test_what_cannot_be_sent_to_a_process_runs_in_threads(without_forks):
    assert list(Workers(2).each([threading.Lock().locked] * 2)) == [False, False]


def test_threads_are_gone_afterwards_even_if_slow_to_end_so_that_the_next_workers_can_fork(monkeypatch):
    work = multiprocessing.pool.worker
    monkeypatch.setattr(multiprocessing.pool, "worker", lambda *arguments: (work(*arguments), time.sleep(0.1)))
    before = set(threading.enumerate())
    assert list(Workers(2).each([partial(abs, -1)] * 4, threads=True)) == [1] * 4
    assert set(threading.enumerate()) <= before


def test_a_new_process_that_dies_is_reported(without_forks):
    with pytest.raises(elicit.InputError, match="A worker died"):
        list(Workers(2).each([partial(os._exit, 9)] * 2))


@pytest.mark.skipif(sys.platform != "linux", reason="it signals a group of processes")
@pytest.mark.parametrize("can_fork", [True, False])
def test_an_interrupt_stops_the_workers_quietly(can_fork):
    program = f"""
import os, time, elicit.calculator.workers as workers
workers.can_fork = lambda: {can_fork}
def wait():
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)
try:
    list(workers.Workers(2).each([wait] * 6))
except KeyboardInterrupt:
    print("stopped")
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    run = subprocess.Popen(
        [sys.executable, "-c", program], start_new_session=True, preexec_fn=as_in_a_terminal, **pipes
    )
    workers = {int(run.stdout.readline()) for _ in range(2)}
    time.sleep(0.1)
    os.killpg(run.pid, signal.SIGINT)
    assert run.communicate(timeout=60) == ("stopped\n", "")
    assert run.pid not in workers
    for pid in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)
