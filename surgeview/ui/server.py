"""The web server."""

import errno
import socket
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import panel as pn
from bokeh.server.util import create_hosts_allowlist

from surgeview.errors import InputError
from surgeview.study import Study
from surgeview.ui.explore import load_shared
from surgeview.ui.shell import close_all_sessions, create_app

USUAL_PORT = 5006

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_GRACE_MILLISECONDS = 15_000
"""How long a session outlives its connection; a slow browser needs as long to make one."""


def serve(
    study: Study,
    *,
    port: int | None = None,
    address: str = "127.0.0.1",
    origins: Sequence[str] = (),
    prefix: str = "",
    ready: Callable[[str], None] = print,
) -> None:
    """Serve the app until interrupted. ``ready`` is given its address."""
    local = address in _LOOPBACK and not origins
    prefix = f"/{prefix.strip('/')}".rstrip("/")

    def app() -> pn.viewable.Viewable:
        return create_app(study, local=local)

    def bind(number: int) -> Any:
        return create_server(app, port=number, address=address, origins=origins, prefix=prefix)

    try:
        try:
            server = bind(USUAL_PORT if port is None else port)
        except OSError as error:
            if port is not None or error.errno != errno.EADDRINUSE:
                raise
            server = bind(0)
    except OSError as error:
        raise InputError(
            f"cannot listen there: {error.strerror}", place=f"{address}:{port}"
        ) from None
    threading.Thread(target=load_shared, args=(study,), daemon=True).start()
    server.start()
    host = "localhost" if address in (*_LOOPBACK, "0.0.0.0", "::") else address
    ready(f"http://{host}:{server.port}{prefix}/")
    try:
        server.run_until_shutdown()
    finally:
        close_all_sessions()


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
    server = pn.io.server.get_server(
        {"/": app},
        port=port,
        address=address,
        title="surgeview",
        start=False,
        show=False,
        verbose=False,
        use_xheaders=bool(origins),
        unused_session_lifetime_milliseconds=_GRACE_MILLISECONDS,
        check_unused_sessions_milliseconds=2_000,
        **options,
    )
    own = [f"{host}:{server.port}" for host in _own_names(address)]
    server._tornado.websocket_origins.update(create_hosts_allowlist([*own, *origins], server.port))
    return server


def _own_names(address: str) -> list[str]:
    names = ["localhost", "127.0.0.1"]
    if address not in _LOOPBACK:
        host = socket.gethostname().lower()
        names += [host, f"{host}.local", *([] if ":" in address else [address])]
        with suppress(OSError):
            names += socket.gethostbyname_ex(host)[2]
    return names
