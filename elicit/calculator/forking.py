"""Workers that are forks, and so start at once with all that their parent has computed.

joblib's own backend that forks would pickle every argument, and waits for ever if a worker dies. With the standard
library's pool the parent only waits. Here it can take calls too, and so spare a fork and much of the pickling.
"""

import os
import pickle
import queue
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple, NoReturn, TypeVar

Result = TypeVar("Result")
Calls = Sequence[Callable[[], Any]]

CALLS_AHEAD = 8  # for each worker; it bounds the results that wait in memory
MOST_AHEAD = 1024  # the indices of so many calls fit in the smallest pipe
CLOSING = "closing forks"  # the name of a thread
WATCH_S = 0.2  # between a worker's checks that its parent lives
INDEX_BYTES, LENGTH_BYTES = 4, 8
PIPE_BYTES = 1 << 20


class DeadWorkerError(Exception):
    """A fork ended before it had sent its results."""


class _Outcome(NamedTuple):
    """What a call gave or raised."""

    call_index: int
    result: Any = None
    error: BaseException | None = None


def can_fork() -> bool:
    """A fork starts in milliseconds and has an interpreter of its own, but is safe only with no other thread."""
    for thread in threading.enumerate():
        if thread.name == CLOSING:
            thread.join()
    multiprocessing = sys.modules.get("multiprocessing")
    is_in_others_pool = multiprocessing is not None and multiprocessing.current_process().daemon
    return sys.platform == "linux" and threading.active_count() == 1 and not is_in_others_pool


def follow_parent() -> None:
    """A worker leaves interrupts to its parent, and ends with it even if that is killed."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def in_forks(calls: Sequence[Callable[[], Result]], count: int, *, takes_part: bool) -> Iterator[Result]:
    """Make the calls with so many workers. Results, and the first error, come in the order of the calls.

    With `takes_part`, this process is one of the workers. DeadWorkerError is raised if another of them dies.
    """
    ahead = min(CALLS_AHEAD * count, MOST_AHEAD)
    forks = _Forks(calls)
    outcomes: dict[int, _Outcome] = {}
    try:
        forks.offer(range(min(ahead, len(calls))))
        for _ in range(count - 1 if takes_part else count):
            forks.start_one()
        for index in range(len(calls)):
            while index not in outcomes:
                arrived = forks.received(wait=not takes_part)
                if not arrived and takes_part:
                    taken = forks.take()
                    arrived = forks.received(wait=True) if taken is None else [_outcome(calls, taken, Exception)]
                outcomes |= {outcome.call_index: outcome for outcome in arrived}
            _, result, error = outcomes.pop(index)
            if error is not None:
                raise error
            if index + ahead < len(calls):
                forks.offer([index + ahead])
            if index < len(calls) - 1:
                yield result
    finally:  # after an interrupt or an error, no one waits for the calls that are under way
        forks.end()
    yield result


def _outcome(calls: Calls, index: int, caught: type[BaseException]) -> _Outcome:
    try:
        return _Outcome(index, calls[index]())
    except caught as error:
        return _Outcome(index, error=error)


class _Forks:
    """All workers take the indices of calls from one pipe. Each fork sends its outcomes back through one of its own."""

    def __init__(self, calls: Calls) -> None:
        self._calls = calls
        self._offered, self._offers = os.pipe()
        os.set_blocking(self._offered, False)
        self._pids: list[int] = []
        self._pipes: list[int] = []
        self._arrivals = select.poll()

    def offer(self, indices: Sequence[int]) -> None:
        os.write(self._offers, b"".join(index.to_bytes(INDEX_BYTES) for index in indices))

    def take(self) -> int | None:
        """The index of a call that no one else will make, or None if none is on offer."""
        try:
            offer = os.read(self._offered, INDEX_BYTES)
        except BlockingIOError:
            return None
        if not offer:
            raise EOFError("The parent has ended.")
        return int.from_bytes(offer)

    def start_one(self) -> None:
        import fcntl  # Windows has none

        pipe, far_end = os.pipe()
        self._pipes.append(pipe)
        self._arrivals.register(pipe, select.POLLIN)
        with suppress(OSError):  # the usual size is only slower
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        _flush_output()  # or else the fork would print it again
        # An interrupt must not reach the fork while it is still on its parent's path.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            pid = os.fork()
            if pid == 0:
                self._work(far_end)
            self._pids.append(pid)
        finally:
            os.close(far_end)
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def _work(self, pipe: int) -> NoReturn:
        """The life of a fork, which its parent ends. A thread sends the outcomes, since the parent may be busy."""
        try:
            os.close(self._offers)
            follow_parent()
            messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
            threading.Thread(target=_send, args=(messages, os.fdopen(pipe, "wb")), daemon=True).start()
            offers = select.poll()
            offers.register(self._offered, select.POLLIN)
            while offers.poll():
                if (index := self.take()) is not None:
                    messages.put(_pickled(_outcome(self._calls, index, BaseException)))
        finally:
            os._exit(1)

    def received(self, *, wait: bool) -> list[_Outcome]:
        """The outcomes that forks are sending. With `wait` there is at least one."""
        outcomes = []
        for pipe, _ in self._arrivals.poll(None if wait else 0):
            length = int.from_bytes(_read(pipe, LENGTH_BYTES))
            outcomes.append(pickle.loads(_read(pipe, length)))
        return outcomes

    def end(self) -> None:
        for pid in self._pids:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        for pipe in (self._offered, self._offers, *self._pipes):
            os.close(pipe)
        # A fork takes a while to give its memory back, and this process has other things to do.
        threading.Thread(target=_wait_for, args=(self._pids,), name=CLOSING).start()


def _pickled(outcome: _Outcome) -> bytes:
    """An error keeps its traceback as a note. What could not reach the parent whole becomes a RuntimeError."""
    _flush_output()
    try:
        if outcome.error is None:
            return pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
        outcome.error.add_note(f"In a worker:\n{_traceback(outcome.error)}")
        message = pickle.dumps(outcome)
        pickle.loads(message)
    except Exception as error:
        return pickle.dumps(_Outcome(outcome.call_index, error=RuntimeError(_traceback(outcome.error or error))))
    return message


def _traceback(error: BaseException) -> str:
    import traceback

    return "".join(traceback.format_exception(error))


def _send(messages: queue.SimpleQueue[bytes], pipe: BinaryIO) -> NoReturn:
    try:
        while True:
            message = messages.get()
            pipe.write(len(message).to_bytes(LENGTH_BYTES) + message)
            pipe.flush()
    finally:
        os._exit(1)


def _read(pipe: int, length: int) -> bytearray:
    content = bytearray(length)
    missing = memoryview(content)
    while missing:
        count = os.readv(pipe, [missing])
        if not count:
            raise DeadWorkerError
        missing = missing[count:]
    return content


def _flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, ValueError, OSError):  # it may be missing, closed or full
            stream.flush()


def _wait_for(pids: Sequence[int]) -> None:
    for pid in pids:
        with suppress(ChildProcessError):  # the program may have the system do this
            os.waitpid(pid, 0)
