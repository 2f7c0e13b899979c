"""A joblib backend whose workers are forks, and so start at once with all that their parent has computed.

joblib's own backend that forks would pickle every argument, and waits for ever if a worker dies.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any

from joblib import ParallelBackendBase

WATCH_S = 0.2  # between a worker's checks that its parent lives

_inherited: Sequence[Callable[[], Any]] = ()  # set in a worker


def call_inherited(index: int) -> Any:
    """In a worker, make the call of this index among those inherited from the parent."""
    return _inherited[index]()


def follow_parent() -> None:
    """A worker leaves interrupts to its parent, and ends with it even if that is killed."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _start_worker(calls: Sequence[Callable[[], Any]]) -> None:
    global _inherited
    _inherited = calls
    follow_parent()


class ForkBackend(ParallelBackendBase):
    """A backend whose workers inherit the calls, which `call_inherited` then makes by their index."""

    supports_retrieve_callback = True

    def __init__(self, calls: Sequence[Callable[[], Any]]) -> None:
        super().__init__()
        self._calls = calls
        self._pool: ProcessPoolExecutor | None = None
        self._other_children: set[Any] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def configure(self, n_jobs: int = 1, parallel: Any = None, **options: Any) -> int:
        self.parallel = parallel
        self._other_children = set(multiprocessing.active_children())
        self._pool = ProcessPoolExecutor(n_jobs, multiprocessing.get_context("fork"), _start_worker, (self._calls,))
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Callable[[Future[Any]], None]) -> Future[Any]:
        assert self._pool is not None
        future = self._pool.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        return future.result()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        """After an interrupt or an error, no one waits for the calls that are under way."""
        for worker in set(multiprocessing.active_children()) - self._other_children:
            worker.kill()
        self.terminate()

    def terminate(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
        # The backend and joblib's Parallel refer to each other, which would keep the calls until a garbage collection.
        self._pool = None
        self._calls = ()
