"""A cache with a limit on its memory."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class ByteCache(Generic[Value]):
    """Keeps the most recently used values. Threads may share it; two of them may then make the same value.

    With `keeps_first`, it takes no more once it is full, which suits values that are used in turn again and again.
    """

    def __init__(self, most_bytes: float, bytes_of: Callable[[Value], int], *, keeps_first: bool = False) -> None:
        self._most_bytes = most_bytes
        self._bytes_of = bytes_of
        self._keeps_first = keeps_first
        self._values: dict[Hashable, Value] = {}  # from the least recently used
        self._held_bytes = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable | None, make: Callable[[], Value]) -> Value:
        """The value kept under the key, or else a new one from `make`. With no key, it is made and not kept."""
        if key is None:
            return make()
        with self._lock:
            if (value := self._values.pop(key, None)) is not None:
                self._values[key] = value
                return value
        value = make()
        with self._lock:
            is_full = self._held_bytes + self._bytes_of(value) > self._most_bytes
            if key not in self._values and not (is_full and self._keeps_first):
                self._held_bytes += self._bytes_of(value)
                while self._values and self._held_bytes > self._most_bytes:
                    self._remove(next(iter(self._values)))
                self._values[key] = value
        return value

    def would_keep(self, key: Hashable, value_bytes: int) -> bool:
        """Whether it has the key, or room for a value of this size beside those that it holds."""
        return key in self._values or self._held_bytes + value_bytes <= self._most_bytes

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self._held_bytes = 0

    def _remove(self, key: Hashable) -> None:
        self._held_bytes -= self._bytes_of(self._values.pop(key))
