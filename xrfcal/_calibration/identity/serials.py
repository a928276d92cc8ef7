"""Find the instruments that a description may be of, at a cost that does not grow with their number."""

from collections.abc import Hashable
from typing import Generic, TypeVar

from .known_instrument import KnownInstrument

T = TypeVar("T", bound=Hashable)
_MOST_OF_OTHER_CUSTOMERS = 12  # the latest. A serial number that more share tells nothing.


class BySerial(Generic[T]):
    def __init__(self) -> None:
        self._all: dict[str, dict[T, None]] = {}
        self._of_a_customer: dict[tuple[str, str], dict[T, None]] = {}

    def add(self, description: KnownInstrument, thing: T) -> None:
        keys = description.keys
        self._all.setdefault(keys.serial, {})[thing] = None
        self._of_a_customer.setdefault((keys.serial, keys.customer), {})[thing] = None

    def of_serial(self, serial_no: str) -> list[T]:
        return list(self._all.get(KnownInstrument(serial_no=serial_no).keys.serial, ()))

    def candidates(self, description: KnownInstrument) -> list[T]:
        """Those of its own customer come first."""
        keys = description.keys
        found = dict(self._of_a_customer.get((keys.serial, keys.customer), {}))
        for count, thing in enumerate(reversed(self._all.get(keys.serial, {})) if keys.is_telling else ()):
            if count == _MOST_OF_OTHER_CUSTOMERS:
                break
            found[thing] = None
        return list(found)
