"""Long work runs in the background, while a page shows its progress."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from flask.typing import ResponseReturnValue

_KEPT, _AT_ONCE = 100, 4  # one person's long job must not hold up the others'
Show = Callable[[], ResponseReturnValue]  # called within a request, as often as the page is loaded


class Job:
    future: Future[Show]

    def __init__(self, stage: str, owner: str) -> None:
        self.owner = owner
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
        """The same key again, as from a double click, joins the job that it started. A failed job is tried anew."""
        with self._lock:
            old = self._jobs.get(key)
            if old is None or (old.future.done() and old.future.exception()):
                job = Job(stage, owner)
                job.future = self._worker.submit(work, job)
                self._jobs[key] = job
            for finished in [each for each, job in self._jobs.items() if job.future.done()][:-_KEPT]:
                del self._jobs[finished]

    def get(self, key: str) -> Job | None:
        return self._jobs.get(key)
