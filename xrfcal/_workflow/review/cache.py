"""The worklist's one cache. With 60 records under review, listing them takes two seconds without it."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Results by a key that holds all that they depend on, so that nothing is ever invalidated."""

    def __init__(self) -> None:
        self._current: dict[Hashable, Any] = {}
        self._previous: dict[Hashable, Any] = {}

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._current:
            self._current[key] = self._previous[key] if key in self._previous else compute()
        result: T = self._current[key]
        return result

    def forget_unused(self) -> None:
        """Drop what was not asked for since the last call."""
        self._previous, self._current = self._current, {}
