"""Settings of the process that suit one short, numerical run. A program that uses the API keeps its own."""

import atexit
import ctypes
import dataclasses
import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h
SELDOM_USED = frozenset({"f2py", "ma", "polynomial", "random", "testing"})  # of NumPy's packages
MASK_TESTS = frozenset({"is_masked", "isMaskedArray"})  # all that np.unique and np.median ask of np.ma


def tune_process() -> None:
    gc.set_threshold(1_000_000)  # importing and tabulating make many objects and little garbage
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin: see workers.one_thread
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every installed package
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Otherwise each freed array goes back to the system, and the next one faults its pages in again.
        mallopt(M_TRIM_THRESHOLD, 64 << 20)
        mallopt(M_MMAP_THRESHOLD, 32 << 20)


def run_without_teardown(program: Callable[[], None]) -> None:
    """If the program ends well, the process leaves after its exit handlers, and does not take each module apart."""
    has_succeeded = False

    def leave() -> None:
        if has_succeeded:
            with suppress(OSError):  # if output cannot be written, the usual way out reports that
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(0)

    atexit.register(leave)  # before the libraries' handlers, and so run after them
    try:
        program()
    except SystemExit as stop:
        has_succeeded = not stop.code
        raise


def postpone_dataclass_methods() -> None:
    """Before Python 3.13, each frozen dataclass compiles six methods one by one, which is half of our import time.

    A run uses few of them, so each is now compiled when it is first called, and then takes its stand-in's place.
    """
    create_method = getattr(dataclasses, "_create_fn", None)  # it is the same in all of 3.11 and 3.12, and gone since
    if create_method is None:
        return

    def create_later(name: str, *source: Any, **options: Any) -> Callable[..., Any]:
        method: Any = None

        def stand_in(self: object, /, *arguments: object, **keywords: object) -> object:
            nonlocal method
            method = method or create_method(name, *source, **options)
            method.__qualname__ = stand_in.__qualname__
            for owner in type(self).__mro__:
                if vars(owner).get(name) is stand_in:
                    setattr(owner, name, method)
            return method(self, *arguments, **keywords)

        stand_in.__name__ = name
        return stand_in

    dataclasses._create_fn = create_later  # type: ignore[attr-defined]


def postpone_unused_imports() -> None:
    """SciPy copies all of NumPy's names, and so imports parts of it that few runs use. It now gets stand-ins."""
    import numpy

    for name in SELDOM_USED.difference(vars(numpy)):
        setattr(numpy, name, _StandIn(f"numpy.{name}"))


class _StandIn(ModuleType):
    """Imports a module when something reads from it. That, or any import of it, puts the module in its place."""

    def __getattr__(self, name: str) -> object:
        if name in MASK_TESTS:  # until the module is imported, no masked array can exist
            return lambda array: self.__name__ in sys.modules and getattr(sys.modules[self.__name__], name)(array)
        return getattr(import_module(self.__name__), name)
