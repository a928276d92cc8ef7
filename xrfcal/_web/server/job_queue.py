"""Long work runs in the background, while a page shows its progress."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._calibration.findings import error
from ..._common.errors import XrfcalError

_KEPT, _KEPT_WITH_FILES = 100, 12
_AT_ONCE = 4  # one person's long job must not hold up the others'
Show = Callable[[], ResponseReturnValue]  # called within a request, as often as the page is loaded


class Job:
    future: Future[Show]

    def __init__(self, key: str, stage: str, owner: str) -> None:
        self.key, self.owner = key, owner
        self.files: dict[str, File] = {}  # that its page offers, by kind
        self.must_stay_valid: list[str] = []  # the certificates that must still be valid for that
        self.sent: object = None  # the form that began it, to be shown again after a slip
        self.enter(stage)

    def enter(self, stage: str) -> None:
        self.stage, self.done, self.total = stage, 0, 0

    def advance(self, done: int, total: int) -> None:
        self.done, self.total = done, total


class Jobs:
    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(_AT_ONCE)
        self._lock = threading.Lock()
        self._jobs: dict[str, Job] = {}

    def start(self, key: str, stage: str, owner: str, work: Callable[[Job], Show]) -> None:
        """Start a job, unless one has this key already, as after a double click. A failed job is tried anew."""
        with self._lock:
            old = self._jobs.get(key)
            if old is None or (old.future.done() and old.future.exception()):
                job = Job(key, stage, owner)
                try:
                    job.future = self._worker.submit(work, job)
                except RuntimeError as trouble:
                    raise XrfcalError(error("request-refused.quitting")) from trouble
                self._jobs[key] = job
            finished = [key for key, job in self._jobs.items() if job.future.done()]
            heavy = [key for key in finished if self._jobs[key].files]
            for old_key in {*finished[:-_KEPT], *heavy[:-_KEPT_WITH_FILES]}:
                del self._jobs[old_key]

    def running(self) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs.values() if not job.future.done()]

    def close(self) -> None:
        """Take no more jobs, and wait for all that were started."""
        self._worker.shutdown()

    def get(self, key: str) -> Job | None:
        return self._jobs.get(key)
