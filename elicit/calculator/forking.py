"""Workers that are forks, and so start at once with all that their parent has computed.

joblib's own backend that forks would pickle every argument, and waits for ever if a worker dies.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

CALLS_AHEAD = 8  # for each worker; it bounds the results that wait in memory
WATCH_S = 0.2  # between a worker's checks that its parent lives

_inherited: Sequence[Callable[[], Any]] = ()  # set in a worker


def _call_inherited(index: int) -> Any:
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


def in_forks(calls: Sequence[Callable[[], Result]], count: int) -> Iterator[Result]:
    """Make the calls in so many forks of this process, which are sent only each call's index. Results come in order."""
    other_children = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start_worker, (calls,)) as pool:
        ahead = CALLS_AHEAD * count
        futures = deque(pool.submit(_call_inherited, index) for index in range(min(ahead, len(calls))))
        try:
            for index in range(ahead, ahead + len(calls)):
                result = futures[0].result()
                futures.popleft()
                if index < len(calls):
                    futures.append(pool.submit(_call_inherited, index))
                yield result
        finally:
            if futures:  # after an interrupt or an error, no one waits for the calls that are under way
                for worker in set(multiprocessing.active_children()) - other_children:
                    worker.kill()
