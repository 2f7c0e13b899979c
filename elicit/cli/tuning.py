"""Settings of the process that suit one short, numerical run. A program that uses the API keeps its own."""

import atexit
import ctypes
import dataclasses
import gc
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h
SELDOM_USED = ("asyncio", "numpy.f2py", "numpy.polynomial", "numpy.random", "numpy.testing")


def tune_process() -> None:
    gc.set_threshold(1_000_000)  # importing and tabulating make many objects and little garbage
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin: see workers.one_thread
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every installed package
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Otherwise each freed array goes back to the system, and the next one faults its pages in again.
        mallopt(M_TRIM_THRESHOLD, 64 << 20)
        mallopt(M_MMAP_THRESHOLD, 32 << 20)


def postpone_dataclass_methods() -> None:
    """Before Python 3.13, each frozen dataclass compiles six methods one by one, which is half of our import time.

    Few classes use any but `__init__`, so the others are now compiled when they are first called.
    """
    create_method = getattr(dataclasses, "_create_fn", None)  # it is the same in all of 3.11 and 3.12, and gone since
    if create_method is None:
        return

    def create_later(name: str, *source: Any, **options: Any) -> Callable[..., Any]:
        created = cache(partial(create_method, name, *source, **options))
        if name == "__init__":
            return created()

        def method(*arguments: object) -> object:
            return created()(*arguments)

        method.__name__ = name
        return method

    dataclasses._create_fn = create_later  # type: ignore[attr-defined]


def postpone_unused_imports() -> None:
    """SciPy and joblib import large packages that few runs use. Each is now loaded only if something reads from it."""
    for name in SELDOM_USED:
        if name in sys.modules or not (spec := find_spec(name)):
            continue
        module = sys.modules[name] = module_from_spec(spec)
        del module.__path__  # so that importing a part of the package loads it too
        module.__class__ = _PostponedPackage
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, module)


class _PostponedPackage(ModuleType):
    """`importlib.util.LazyLoader` would not do, since in Python 3.11 a second `import` statement loads its modules."""

    def __getattr__(self, name: str) -> object:
        spec = self.__spec__
        assert spec and spec.loader and spec.submodule_search_locations
        self.__class__ = ModuleType  # type: ignore[assignment]
        self.__path__ = spec.submodule_search_locations
        spec.loader.exec_module(self)
        return getattr(self, name)
