"""Who is logged in, and who has been guessing. Both end with the process."""

import secrets
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil
from pathlib import Path

from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._lab import passwords
from ..._lab.people import Person

IDLE = 30 * 60  # seconds, as are the next two
_LONGEST_WAIT, _FORGOTTEN = 5 * 60, 3600
_FREE_TRIES = {"name": 5, "computer": 20}
clock = time.time  # it goes on while a computer sleeps


@dataclass
class Login:
    key: str  # of the person's name
    since: int  # as the person's was then
    last_seen: float
    id: str = field(default_factory=secrets.token_hex)
    token: str = field(default_factory=secrets.token_hex)  # that its forms carry


class Logins:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: dict[str, Login] = {}
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}

    def start(self, person: Person) -> Login:
        login = Login(code_key(person.name), person.since, clock())
        with self._lock:
            self._open = {key: login for key, login in self._open.items() if clock() - login.last_seen < IDLE}
            self._open[login.id] = login
        return login

    def resume(self, wanted: str, roster: Mapping[str, Person]) -> Login | None:
        """That login; or None once it has been idle too long, or its person is disabled or has a new password."""
        login = self._open.get(wanted)
        if login and clock() - login.last_seen < IDLE:
            person = roster.get(login.key)
            if person and not person.disabled and person.since == login.since:
                login.last_seen = clock()
                return login
        self.end(wanted)
        return None

    def present(self, roster: Mapping[str, Person]) -> list[str]:
        """The names of those who are logged in."""
        keys = {login.key for login in list(self._open.values()) if clock() - login.last_seen < IDLE}
        return [person.name for key, person in roster.items() if key in keys]

    def end(self, wanted: str) -> None:
        with self._lock:
            self._open.pop(wanted, None)

    def prove(self, folder: Path, roster: Mapping[str, Person], name: str, password: str, computer: str) -> Person:
        """The person whose password this is. After a few failures each doubles the wait, and a try counts at once."""
        keys = ("name", code_key(name)), ("computer", computer)
        with self._lock:
            self._failures = {
                key: failure for key, failure in self._failures.items() if clock() - failure[1] < _FORGOTTEN
            }
            if (wait := max(map(self._wait, keys))) > 0:
                raise XrfcalError(error("login.wait", seconds=ceil(wait)))
            self._failures |= {key: (self._failures.get(key, (0, 0))[0] + 1, clock()) for key in keys}
        person = roster.get(code_key(name))
        if not passwords.is_right(folder, code_key(name), password) or person is None or person.disabled:
            raise XrfcalError(error("login"))
        with self._lock:
            self._failures.pop(keys[0], None)
            count, last = self._failures.get(keys[1], (1, 0))
            self._failures[keys[1]] = count - 1, last
        return person

    def _wait(self, key: tuple[str, str]) -> float:
        count, last = self._failures.get(key, (0, 0))
        beyond = min(count - _FREE_TRIES[key[0]], 20)
        return last + min(10 * 2.0**beyond, _LONGEST_WAIT) - clock() if beyond >= 0 else 0
