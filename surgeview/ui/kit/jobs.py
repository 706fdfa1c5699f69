"""Slow work, off the event loop, with progress and cancel.

A few jobs run at once for the whole server, and one visitor can hold only some of those places.
A job stops at its next progress report once it is cancelled or its visitor has left.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

import panel as pn

from surgeview.errors import Cancelled, SurgeviewError
from surgeview.progress import Progress
from surgeview.ui.app.session import Session
from surgeview.ui.kit.layout import box, button, stack
from surgeview.ui.kit.markup import Html, Markup, notice, tag

MOST_RUNNING = 6
MOST_PER_VISITOR = 3

_REPORT_SECONDS = 0.25
_server_places = threading.Semaphore(MOST_RUNNING)
_visitor_places: WeakKeyDictionary[Session, threading.Semaphore] = WeakKeyDictionary()
_log = logging.getLogger("surgeview")


class Job(pn.viewable.Viewer):
    """Shows a bar and Cancel while work runs, the error if it fails, and otherwise nothing."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._places = _visitor_places.setdefault(session, threading.Semaphore(MOST_PER_VISITOR))
        self._stop: threading.Event | None = None
        self._status = Html(css_classes=["grow"])
        self._cancel = button("Cancel", self.cancel, width=70)
        self._view = stack(box("inline", self._status, self._cancel))
        self._view.visible = False
        session.on_end(self._abandon)

    def __panel__(self) -> pn.Column:
        return self._view

    @property
    def running(self) -> bool:
        return self._stop is not None

    def start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], Any] = lambda result: None,
        *,
        label: str = "Working",
    ) -> None:
        """Run ``work`` in a thread, then ``done`` on the event loop. The last run is cancelled."""
        self._abandon()
        stop = self._stop = threading.Event()
        self._show(_bar(0.0, label))
        threading.Thread(target=self._run, args=(work, done, label, stop), daemon=True).start()

    def cancel(self) -> None:
        self._abandon()
        self._show("")

    def _abandon(self) -> None:
        if self._stop is not None:
            self._stop.set()
        self._stop = None

    def _run(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], Any],
        label: str,
        stop: threading.Event,
    ) -> None:
        reported = time.monotonic()

        def unless_stopped(action: Callable[[], None]) -> None:
            self._session.call_soon(lambda: None if stop.is_set() else action())

        def progress(fraction: float, message: str) -> None:
            nonlocal reported
            if stop.is_set():
                raise Cancelled("cancelled")
            if time.monotonic() - reported > _REPORT_SECONDS:
                reported = time.monotonic()
                unless_stopped(lambda: self._show(_bar(fraction, message or label)))

        try:
            with _place(self._places, progress), _place(_server_places, progress):
                progress(0.0, label)
                result = work(progress)
        except Cancelled:
            unless_stopped(self.cancel)
        except Exception as error:
            message = explain(error, self._session)
            unless_stopped(lambda: self._finish(message))
        else:
            unless_stopped(lambda: self._deliver(done, result))

    def _deliver(self, done: Callable[[Any], Any], result: Any) -> None:
        self._finish("")
        try:
            done(result)
        except Exception as error:
            self._finish(explain(error, self._session))

    def _finish(self, message: str) -> None:
        self._stop = None
        self._show(message)

    def _show(self, markup: str) -> None:
        self._status.object = markup
        self._cancel.visible = self.running
        self._view.visible = bool(markup)


def wait_for_jobs(seconds: float) -> None:
    """Let cancelled jobs reach their next report. Python may abort if it ends in compiled code."""
    end = time.monotonic() + seconds
    places = range(MOST_RUNNING)
    taken = sum(_server_places.acquire(timeout=max(end - time.monotonic(), 0)) for _ in places)
    if taken:
        _server_places.release(taken)


def explain(error: BaseException, session: Session) -> Markup:
    """An error as the visitor should read it: without the server's paths or a traceback."""
    if isinstance(error, SurgeviewError):
        return notice(session.without_paths(str(error)), "error")
    _log.error("unexpected failure", exc_info=error)
    return notice(
        f"This failed unexpectedly ({type(error).__name__}); see the server's log.", "error"
    )


@contextmanager
def _place(places: threading.Semaphore, progress: Progress) -> Iterator[None]:
    while not places.acquire(timeout=_REPORT_SECONDS):
        progress(0.0, "Waiting for other work to finish")
    try:
        yield
    finally:
        places.release()


def _bar(fraction: float, message: str) -> Markup:
    value = f' value="{fraction:.3f}"' if fraction > 0 else ""
    return tag("label", "job", message, Markup(f"<progress{value}></progress>"))
