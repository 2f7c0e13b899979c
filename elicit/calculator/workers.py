"""Spreads calls over this machine's cores, or over a Dask cluster. No result depends on how."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import ThreadpoolController

from elicit.calculator.costs import timed
from elicit.calculator.forecast import current_forecast
from elicit.calculator.forking import DeadWorkerError, can_fork, follow_parent, in_forks
from elicit.problems import InputError, Location

MOST_WORKERS = 8  # unless more are asked for: each holds its own tables
# Forks must copy the pages that they touch and send their results back. A new interpreter must also import again.
WORTH_FORKING_S, WORTH_SPAWNING_S = 0.5, 2.0
THREADS_END_S = 1.0
CONNECT_S = 10
CALLS_PER_CLUSTER_THREAD = 8  # sent at one time

Result = TypeVar("Result")
Call = Callable[[], Result]
Progress = Callable[[int, int], None]  # takes the steps done, and their total


@dataclass(frozen=True)
class Workers:
    """Where calls are made: in this process, on this machine's cores or on a cluster.

    `jobs` counts as joblib's n_jobs does, and `scheduler` is the address of a Dask scheduler.

    A `joblib.parallel_config` that is in force chooses the backend, and the number of workers unless `jobs` does.
    """

    jobs: int | None = None
    scheduler: str | None = None

    @property
    def count(self) -> int:
        """The number of workers: as many as were asked for, or else one for each core, up to a limit."""
        jobs = self.jobs or _configuration().jobs
        if jobs and jobs > 0:
            return jobs
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else (os.cpu_count() or 1)
        if cores <= 2 and not jobs:  # joblib would also heed a quota, which can then hardly be worth its import
            return cores
        from joblib import effective_n_jobs

        return effective_n_jobs(jobs) if jobs else min(effective_n_jobs(-1), MOST_WORKERS)

    @property
    def inherit_memory(self) -> bool:
        """Whether the workers start with what this process has computed, so that nothing need be sent to them."""
        return not self.scheduler and not _configuration().has_backend and can_fork()

    def each(
        self, calls: Sequence[Call[Result]], *, is_large: bool = False, threads: bool = False, are_alike: bool = False
    ) -> Iterator[Result]:
        """Make some calls, and give their results in order.

        Unless workers were asked for, a job starts here and is shared out once it has shown itself worth that.

        Parameters
        ----------
        calls
            Functions of no arguments, which do not depend on each other.
        is_large
            Whether the job is known to be worth sharing out from the start.
        threads
            Whether the calls must work in this process's memory.
        are_alike
            Whether they take about equally long, so that the first ones tell how long the rest will take.

        Yields
        ------
        Result
            What each call returns.
        """
        forecast = current_forecast()
        if forecast is None:
            return _Cluster(self.scheduler).each(calls) if self.scheduler else self._here(calls, is_large, threads)
        timed_calls = [partial(timed, call, forecast.clock) for call in calls]
        if not self.scheduler:
            count = self.count
            return forecast.results_of(self._here(timed_calls, is_large, threads), len(calls), lambda: count, are_alike)
        cluster = _Cluster(self.scheduler)
        return forecast.results_of(cluster.each(timed_calls), len(calls), lambda: cluster.thread_count, are_alike)

    def _here(self, calls: Sequence[Call[Result]], is_large: bool, threads: bool) -> Iterator[Result]:
        """Make the calls on this machine."""
        are_asked_for = self._are_asked_for()
        worth_s = WORTH_FORKING_S if threads or self.inherit_memory else WORTH_SPAWNING_S
        with one_thread():
            spent_s = 0.0
            for done, call in enumerate(calls):
                left = len(calls) - done
                expected_s = spent_s / done * left if done else 0.0
                is_worth_sharing = left > 1 and (is_large or (done > 0 and expected_s > worth_s))
                if are_asked_for or (is_worth_sharing and self.count > 1):
                    yield from self._shared_out(calls[done:], threads)
                    return
                start = time.perf_counter()
                result = call()
                spent_s += time.perf_counter() - start
                yield result

    def _are_asked_for(self) -> bool:
        """Whether the user chose a backend or several workers, which are then used however small the job."""
        configuration = _configuration()
        if self.jobs == 1:
            return False
        if configuration.has_backend:
            return True
        return bool(self.jobs or configuration.jobs) and self.count > 1

    def _shared_out(self, calls: Sequence[Call[Result]], threads: bool) -> Iterator[Result]:
        """Make the calls with whichever kind of worker is asked for, or else is the quickest to start."""
        if threads:
            yield from _in_threads(calls, self.count)
        elif _configuration().has_backend:
            yield from _parallel(calls, self.count)
        elif can_fork():
            yield from self._in_forks(calls)
        else:
            yield from _in_new_processes(calls, self.count)

    def _in_forks(self, calls: Sequence[Call[Result]]) -> Iterator[Result]:
        """Workers that were asked for are all processes of their own. Otherwise this process is one of them."""
        count = min(self.count, len(calls))
        if count == 1:
            yield from (call() for call in calls)
            return
        try:
            yield from in_forks(calls, count, takes_part=not self._are_asked_for())
        except DeadWorkerError:
            raise _dead_worker("") from None


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep numerical libraries to one thread, since a matrix product's rounding depends on how it is split."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@lru_cache(maxsize=1)
def _thread_pools(module_count: int) -> ThreadpoolController:
    """The search for numerical libraries is slow, and only an import can bring another."""
    return ThreadpoolController()


class _Configuration(NamedTuple):
    has_backend: bool
    jobs: int | None


def _configuration() -> _Configuration:
    """Whether a `parallel_config` has chosen a backend, and the n_jobs that it gives."""
    if "joblib" not in sys.modules:
        return _Configuration(has_backend=False, jobs=None)
    from joblib.parallel import get_active_backend

    backend, jobs = get_active_backend()
    # A preference changes the backend only while none has been chosen.
    preferred_backend, _ = get_active_backend(prefer="threads")
    return _Configuration(has_backend=type(backend) is type(preferred_backend), jobs=jobs)


def _parallel(calls: Sequence[Call[Result]], count: int, **options: Any) -> Iterator[Result]:
    """Make the calls with `count` of joblib's workers. `options` are those of `joblib.Parallel`."""
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed

    tasks = (delayed(_with_one_thread)(call) for call in calls)
    # Arrays are sent whole: joblib's memory maps would be read-only.
    options |= {"batch_size": 1, "max_nbytes": None}
    try:
        parallel = Parallel(count, return_as="generator", **options)
    except ValueError:  # the backend gives its results only all at once
        parallel = Parallel(count, **options)
    try:
        yield from parallel(tasks)
    except BrokenExecutor:
        raise _dead_worker("") from None


def _in_threads(calls: Sequence[Call[Result]], count: int) -> Iterator[Result]:
    """Make the calls in threads, and wait for those to end. joblib does not, and one that lingers prevents a fork."""
    earlier_threads = set(threading.enumerate())
    yield from _parallel(calls, count, require="sharedmem")
    deadline_s = time.monotonic() + THREADS_END_S  # a thread that the user's program has started may never end
    for thread in set(threading.enumerate()) - earlier_threads:
        with suppress(RuntimeError, AssertionError):  # nor can every such thread be joined
            thread.join(max(deadline_s - time.monotonic(), 0))


def _in_new_processes(calls: Sequence[Call[Result]], count: int) -> Iterator[Result]:
    """Make the calls in new interpreters, or in threads from the first call that cannot be pickled."""
    done = 0
    try:
        for result in _parallel(calls, count, backend="loky", initializer=follow_parent):
            done += 1
            yield result
    except pickle.PicklingError:  # a user's own model may hold what cannot be sent
        yield from _in_threads(calls[done:], count)


def _dead_worker(place: str) -> InputError:
    return InputError.at(Location(place), "A worker died, perhaps for lack of memory.", "Run again, with fewer --jobs.")


@dataclass
class _Cluster:
    """A Dask cluster. Every call carries all that it needs, so no disk is shared and Dask can repeat it elsewhere."""

    address: str
    thread_count: int = 1  # known once it has been reached

    def each(self, calls: Sequence[Call[Result]]) -> Iterator[Result]:
        from concurrent.futures import CancelledError

        from joblib import Parallel, delayed, parallel_config

        where = Location(self.address)
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise InputError.at(
                where, "Dask is not installed.", 'Install the extra, as in: pip install ".[dask]"'
            ) from None
        try:
            with Client(self.address, timeout=CONNECT_S) as client:
                client.wait_for_workers(1, timeout=6 * CONNECT_S)
                self.thread_count = max(sum(client.nthreads().values()), 1)
                calls_at_once = CALLS_PER_CLUSTER_THREAD * self.thread_count
                with parallel_config(backend="dask"):
                    for start in range(0, len(calls), calls_at_once):
                        yield from Parallel(-1, batch_size=1)(
                            delayed(_with_one_thread)(call) for call in calls[start : start + calls_at_once]
                        )
        except KilledWorker:
            raise _dead_worker(self.address) from None
        except (OSError, ValueError, CancelledError) as error:
            message = f"The cluster cannot be used: {str(error) or type(error).__name__}"
            raise InputError.at(where, message, "Check that its scheduler and workers run, with this elicit.") from None


def _with_one_thread(call: Call[Result]) -> Result:
    with one_thread():
        return call()
