"""Workers that are forks, and so start at once with all that their parent has computed.

joblib's own backend that forks would pickle every argument, and waits for ever if a worker dies.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

CALLS_AHEAD = 8  # for each worker; it bounds the results that wait in memory
CLOSING = "closing forks"  # the name of a thread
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


def can_fork() -> bool:
    """A fork starts in milliseconds and has an interpreter of its own, but is safe only with no other thread."""
    for thread in threading.enumerate():
        if thread.name == CLOSING:
            thread.join()
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon


def in_forks(calls: Sequence[Callable[[], Result]], count: int) -> Iterator[Result]:
    """Make the calls in so many forks of this process, which are sent only each call's index. Results come in order."""
    other_children = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start_worker, (calls,))
    ahead = CALLS_AHEAD * count
    try:
        futures = deque(pool.submit(_call_inherited, index) for index in range(min(ahead, len(calls))))
        for index in range(ahead, ahead + len(calls)):
            result = futures.popleft().result()
            if index < len(calls):
                futures.append(pool.submit(_call_inherited, index))
            if futures:
                yield result
    except BaseException:  # after an interrupt or an error, no one waits for the calls that are under way
        for worker in set(multiprocessing.active_children()) - other_children:
            worker.kill()
        pool.shutdown()
        raise
    # A worker takes a while to give its memory back, and this process has other things to do.
    threading.Thread(target=pool.shutdown, name=CLOSING).start()
    yield result
