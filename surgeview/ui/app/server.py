"""The web server."""

import asyncio
import errno
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import panel as pn
from threadpoolctl import threadpool_limits
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError

from surgeview.errors import InputError
from surgeview.study import Study
from surgeview.ui.app.libraries import import_everything
from surgeview.ui.app.origins import LOOPBACK, allowed_hosts, parse_origin
from surgeview.ui.app.seam import allow_origins, paint_faces
from surgeview.ui.app.session import Session
from surgeview.ui.app.shell import close_all_sessions, create_app
from surgeview.ui.explore import warm_up
from surgeview.ui.hazard.site_hazard import steps_to_a_curve
from surgeview.ui.kit.jobs import wait_for_jobs
from surgeview.ui.maps.streets import street_tiles

USUAL_PORT = 5006

_SHORT_LULL_SECONDS, _LULL_SECONDS = 1.0, 6.0
_FIRST_VISIT_SECONDS, _STOPPING_SECONDS = 4.0, 5.0
_GRACE_MILLISECONDS = 15_000
"""How long a session outlives its connection; a slow browser needs as long to make one."""


def serve(
    study: Study,
    *,
    port: int | None = None,
    address: str = "127.0.0.1",
    origins: Sequence[str] = (),
    prefix: str = "",
    dem: Path | None = None,
    ready: Callable[[str], None] = print,
) -> None:
    """Serve the app until interrupted. ``ready`` is given its address."""
    import_everything()
    threadpool_limits(1, "blas")  # Before the warm-up, whose own limit would put back the old one.
    street_tiles()  # To refuse a bad setting now, and not when a visitor asks.
    local = address in LOOPBACK and not origins
    prefix = f"/{prefix.strip('/')}".rstrip("/")

    def app() -> pn.viewable.Viewable:
        return create_app(study, local=local, dem=dem)

    async def run() -> None:
        server = _bind(app, port, address, origins=origins, prefix=prefix)
        loop, stopping = asyncio.get_running_loop(), asyncio.Event()
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, lambda *details: loop.call_soon_threadsafe(stopping.set))
        threading.Thread(target=_warm_up, args=(study,), daemon=True).start()
        server.start()
        host = "localhost" if address in ("0.0.0.0", "::", "::1") else address
        host = f"[{host}]" if ":" in host else host
        ready(f"http://{host}:{server.port}{prefix}/")
        await stopping.wait()
        server.unlisten()
        close_all_sessions()

    asyncio.run(run())
    wait_for_jobs(_STOPPING_SECONDS)


def _warm_up(study: Study) -> None:
    """What would slow a drag waits for a lull: the longer it takes, the longer the lull."""
    warm_up(study)
    time.sleep(_FIRST_VISIT_SECONDS)
    with suppress(InputError):  # A study that has no hazard curve says why when one is asked for.
        for step in steps_to_a_curve(study):
            _wait_for_lull(_SHORT_LULL_SECONDS)
            step()
    _wait_for_lull(_LULL_SECONDS)
    paint_faces(np.array([0.0, 0.0, 1.0]), np.array([0.0, 1.0, 0.0]), np.array([0]), (1, 1))


def _wait_for_lull(seconds: float) -> None:
    while (quiet := time.monotonic() - Session.last_activity) < seconds:
        time.sleep(seconds - quiet)


def _bind(app: Callable[[], Any], port: int | None, address: str, **options: Any) -> Any:
    wanted = USUAL_PORT if port is None else port
    try:
        return create_server(app, port=wanted, address=address, **options)
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return _bind(app, 0, address, **options)
        cause = f"cannot listen there: {error.strerror}"
        raise InputError(cause, place=f"{address}:{wanted}") from None


def _unless_the_visitor_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Closing a tab while a message is on its way is no error."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def create_server(
    app: Callable[[], Any],
    *,
    port: int = 0,
    address: str = "127.0.0.1",
    origins: Sequence[str] = (),
    **options: Any,
) -> Any:
    """A Bokeh server that calls ``app`` for each visitor. It is bound, but not yet started.

    ``origins`` are the host names, besides this machine's own, under which visitors reach it.
    """
    import_everything()
    asyncio.get_running_loop().set_exception_handler(_unless_the_visitor_left)
    named = [parse_origin(each) for listed in origins for each in listed.split(",")]
    server = pn.io.server.get_server(
        {"/": app},
        port=port,
        address=address,
        title="surgeview",
        loop=IOLoop.current(),
        start=False,
        show=False,
        verbose=False,
        use_xheaders=bool(origins),
        unused_session_lifetime_milliseconds=_GRACE_MILLISECONDS,
        check_unused_sessions_milliseconds=2_000,
        **options,
    )
    allow_origins(server, allowed_hosts(named, address, server.port or port))
    return server
