"""Spreads calls over this machine's cores, or over a Dask cluster. No result depends on how."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from elicit.problems import InputError, Location

MOST_WORKERS = 8  # unless more are asked for: each holds its own tables
WORTH_SHARING_S = 0.1
CONNECT_S = 10

Found = TypeVar("Found")
Call = Callable[[], Found]
Progress = Callable[[int, int], None]  # takes the steps done, and their total
_inherited: Sequence[Call[Any]] = ()  # by forked workers, so that no argument is pickled


@dataclass(frozen=True)
class Workers:
    """`scheduler` is the address of a Dask scheduler."""

    jobs: int | None = None
    scheduler: str | None = None

    @property
    def count(self) -> int:
        if self.jobs and self.jobs > 0:
            return self.jobs
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        if cores <= 2:  # joblib would also heed a quota, which can then hardly be worth its import
            return cores
        from joblib import effective_n_jobs

        return effective_n_jobs(self.jobs) if self.jobs else min(effective_n_jobs(-1), MOST_WORKERS)

    def each(self, calls: Sequence[Call[Found]], *, is_large: bool = False, threads: bool = False) -> Iterator[Found]:
        """Their results, in order. A job starts here, and is shared out once it has shown itself worth that.

        With `threads` the calls share this process's memory, which suits those that spend their time in numpy.
        """
        if self.scheduler:
            yield from _on_cluster(calls, self.scheduler)
            return
        with one_thread():
            spent_s = 0.0
            for done, call in enumerate(calls):
                left = len(calls) - done
                is_worth = is_large or (done and spent_s / done * left > WORTH_SHARING_S)
                if left > 1 and is_worth and (count := min(self.count, left)) > 1:
                    yield from (_in_forks if _can_fork() and not threads else _in_threads)(calls[done:], count)
                    return
                start = time.perf_counter()
                found = call()
                spent_s += time.perf_counter() - start
                yield found


@contextmanager
def one_thread() -> Iterator[None]:
    """A matrix product's rounding depends on how it is split among threads."""
    with ThreadpoolController().limit(limits=1):
        yield


def _in_threads(calls: Sequence[Call[Found]], count: int) -> Iterator[Found]:
    from joblib import Parallel, delayed

    yield from Parallel(count, prefer="threads", return_as="generator")(delayed(call)() for call in calls)


def _can_fork() -> bool:
    """A fork starts in milliseconds and has an interpreter of its own, but is safe only with no other thread."""
    import multiprocessing

    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon


def _in_forks(calls: Sequence[Call[Found]], count: int) -> Iterator[Found]:
    import multiprocessing
    from collections import deque
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    global _inherited
    _inherited = calls
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _follow_parent, (os.getpid(),))
    waiting: deque[Future[Found]] = deque()
    try:
        for index in range(len(calls)):
            waiting.append(pool.submit(_call_inherited, index))
            if len(waiting) > 8 * count:  # so that results do not pile up
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenProcessPool:
        raise _dead_worker("") from None
    finally:
        _inherited = ()
        pool.shutdown(cancel_futures=True)


def _follow_parent(parent: int) -> None:
    """A worker leaves interrupts to its parent, and ends with it even if that is killed."""
    import signal

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _call_inherited(index: int) -> Any:
    return _inherited[index]()


def _dead_worker(place: str) -> InputError:
    return InputError.at(Location(place), "A worker died, perhaps for lack of memory.", "Run again, with fewer --jobs.")


def _on_cluster(calls: Sequence[Call[Found]], address: str) -> Iterator[Found]:
    """Every call carries all that it needs, so no disk is shared and Dask can repeat it on another worker."""
    from joblib import Parallel, delayed, parallel_config

    where = Location(address)
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError.at(
            where, "Dask is not installed.", 'Install the extra, as in: pip install ".[dask]"'
        ) from None
    try:
        with Client(address, timeout=CONNECT_S) as client:
            client.wait_for_workers(1, timeout=6 * CONNECT_S)
            step = 8 * max(sum(client.nthreads().values()), 1)
            with parallel_config(backend="dask"):
                for start in range(0, len(calls), step):
                    yield from Parallel(-1, batch_size=1)(
                        delayed(_remote)(call) for call in calls[start : start + step]
                    )
    except KilledWorker:
        raise _dead_worker(address) from None
    except (OSError, ValueError, CancelledError) as error:
        message = f"The cluster cannot be used: {str(error) or type(error).__name__}"
        raise InputError.at(where, message, "Check that its scheduler and workers run, with this elicit.") from None


def _remote(call: Call[Found]) -> Found:
    with one_thread():
        return call()
