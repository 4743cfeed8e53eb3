"""The one background runner: work off the main thread, with progress and Cancel."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import ipywidgets as widgets

from ..._core import WARNS
from ...errors import Cancelled
from ...typing import Progress
from .controls import button, set_visible
from .inputs import SCREEN
from .readouts import Note

_QUIET_SECONDS = 0.25  # work that is quicker than this shows no progress bar


@dataclass
class Job:
    """``work(progress)`` runs in the background. Its result goes to ``done``, or its error to ``failed``."""

    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[BaseException], object]
    label: str
    superseded: bool = False
    cancelled: bool = False
    shown_at: float = field(default_factory=lambda: time.monotonic() + _QUIET_SECONDS)


class Runner(widgets.HBox):
    """Runs jobs one at a time in each named lane, where a new job replaces the one before it.

    So a dragged slider computes its latest value and never a queue of stale ones. ``done`` and
    ``failed`` are called holding ``SCREEN``, and never for a job that was replaced. Whatever ``failed``
    itself raises goes to ``report``, and the lane goes on.
    """

    def __init__(self, on_busy: Callable[[bool], object], report: Callable[[BaseException], object]) -> None:
        self._idle = threading.Condition(SCREEN)
        self._on_busy, self._report = on_busy, report
        self._latest: dict[str, Job] = {}
        self._held: dict[str, Job] | None = None
        self._label = Note()
        self._bar = widgets.FloatProgress(max=1)
        super().__init__([self._label, self._bar, button("Cancel", self.cancel)])
        self.add_class("ic-runner")
        set_visible(self, False)

    def submit(self, lane: str, job: Job) -> None:
        with self._idle:
            if self._held is not None:
                self._held[lane] = job
                return
            running = self._latest.get(lane)
            self._latest[lane] = job
            if running:
                running.superseded = True
            else:
                self._on_busy(True)
                threading.Thread(target=self._serve, args=(lane,), daemon=True).start()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Start only the last job that the body submits to each lane, and none if it raises."""
        with self._idle:
            jobs = self._held = {}
            try:
                yield
            finally:
                self._held = None
            for lane, job in jobs.items():
                self.submit(lane, job)

    def cancel(self) -> None:
        """Stop every job; each one's ``failed`` receives ``Cancelled``."""
        with self._idle:
            for job in self._latest.values():
                job.cancelled = True

    def drop(self, *lanes: str) -> None:
        """Stop the jobs in these lanes, or in all, calling neither their ``done`` nor their ``failed``."""
        with self._idle:
            for lane, job in [*self._latest.items(), *(self._held or {}).items()]:
                if lane in lanes or not lanes:
                    job.superseded = True

    def running(self, lane: str) -> bool:
        return lane in self._latest or lane in (self._held or ())

    def wait(self, timeout: float | None = None, lane: str | None = None) -> bool:
        """Block until no job is left, in one lane or in any; return false if the time ran out first."""
        with self._idle:
            return self._idle.wait_for(lambda: not (self.running(lane) if lane else self._latest), timeout)

    def _serve(self, lane: str) -> None:
        WARNS.set(False)
        while True:
            job = self._latest[lane]
            try:
                self._run(job)
            except BaseException as error:
                with self._idle:
                    self._report(error)
            with self._idle:
                if self._latest[lane] is job:
                    del self._latest[lane]
                    if not self._latest:
                        set_visible(self, False)
                        self._on_busy(False)
                    self._idle.notify_all()
                    return

    def _run(self, job: Job) -> None:
        def progress(done: int, total: int) -> None:
            if job.superseded or job.cancelled:
                raise Cancelled
            if time.monotonic() > job.shown_at:
                job.shown_at = time.monotonic() + 0.1
                self._label.show(job.label)
                self._bar.value = done / max(total, 1)
                set_visible(self, True)

        # Work that reports nothing for a while, such as a first compilation, still shows that it runs.
        reveal = threading.Timer(2 * _QUIET_SECONDS, self._reveal, [job])
        reveal.start()
        try:
            progress(0, 1)
            result = job.work(progress)
            with self._idle:
                if job.cancelled:
                    raise Cancelled
                if not job.superseded:
                    self._finish(job, result)
        except BaseException as error:  # also sys.exit() in a user's own hazard or rule
            with self._idle:
                if not job.superseded:
                    job.failed(error)
        finally:
            reveal.cancel()

    def _finish(self, job: Job, result: object) -> None:
        try:
            job.done(result)
        except Exception as error:  # reported also if ``done`` had started the lane's next job
            job.failed(error)

    def _reveal(self, job: Job) -> None:
        with self._idle:
            if self.layout.display == "none" and any(job is latest for latest in self._latest.values()):
                self._label.show(job.label)
                self._bar.value = 0
                set_visible(self, True)
