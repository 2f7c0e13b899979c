"""Forks give what one process would, in its order, and leave nothing behind."""

import os
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import elicit
from elicit.calculator.forking import CALLS_AHEAD, DeadWorkerError, can_fork, in_forks
from elicit.problems import Location

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
BOTH_WAYS = (False, True)


@pytest.fixture(autouse=True)
def nothing_is_left():
    """Each test's forks are gone afterwards, and so are their pipes."""
    can_fork()
    before = children_and_open_files()
    yield
    can_fork()
    assert children_and_open_files() == before


def children_and_open_files():
    children = set()
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            _, parent, *_ = stat.read_text("utf-8", "replace").rpartition(")")[2].split()
            if int(parent) == os.getpid():
                children.add(stat.parent.name)
    return children, sorted(Path("/proc/self/fd").iterdir())


def after(seconds, then, *arguments):
    time.sleep(seconds)
    return then(*arguments)


def fail(error):
    raise error


def test_results_of_any_size_and_duration_come_in_order():
    random = np.random.default_rng(1)
    sizes = (10 ** random.uniform(0, 6, 100)).astype(int)
    calls = [partial(after, random.uniform(0, 0.002), np.full, size, index) for index, size in enumerate(sizes)]
    for takes_part in BOTH_WAYS:
        results = in_forks(calls, 3, takes_part=takes_part)
        assert [(len(result), result[-1]) for result in results] == list(zip(sizes, range(100), strict=True))


def test_the_parent_is_a_worker_only_if_it_takes_part():
    for takes_part in BOTH_WAYS:
        workers = set(in_forks([partial(after, 0.05, os.getpid)] * 12, 2, takes_part=takes_part))
        assert len(workers) == 2
        assert (os.getpid() in workers) == takes_part


def test_the_error_is_that_of_the_first_call_that_fails_and_not_the_quickest():
    first = elicit.InputError.at(Location("a.xlsx"), "First.", "Mend it.")
    calls = [partial(abs, -1), partial(after, 0.1, fail, first), partial(fail, ValueError("second"))]
    for takes_part in BOTH_WAYS:
        results = in_forks(calls, 3, takes_part=takes_part)
        assert next(results) == 1
        with pytest.raises(elicit.InputError) as caught:
            next(results)
        assert caught.value.problems == first.problems


def test_what_cannot_be_sent_back_is_an_error_that_says_so():
    class LocalError(Exception):
        pass

    for call, words in ((threading.Lock, "cannot pickle"), (partial(fail, LocalError("my model")), "my model")):
        with pytest.raises(RuntimeError, match=words):
            list(in_forks([call] * 2, 2, takes_part=False))


def test_a_fork_that_dies_is_noticed():
    parent = os.getpid()

    def die_in_a_fork():
        return time.sleep(0.05) if os.getpid() == parent else os._exit(9)

    for takes_part in BOTH_WAYS:
        with pytest.raises(DeadWorkerError):
            list(in_forks([die_in_a_fork] * 100, 2, takes_part=takes_part))


def test_workers_stay_only_a_little_ahead_of_a_slow_reader(tmp_path):
    results = in_forks([(tmp_path / str(index)).touch for index in range(500)], 2, takes_part=False)
    next(results)
    time.sleep(0.2)
    results.close()
    assert len(list(tmp_path.iterdir())) <= 2 * CALLS_AHEAD + 1
