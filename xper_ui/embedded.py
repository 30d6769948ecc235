"""Open the dashboard from a script or a notebook, on a model that is already fitted."""

import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from functools import cache
from typing import Any

import pandas as pd

from xper_core.study.importing import study_of_model
from xper_ui.locations import ENTRY_SCRIPT
from xper_ui.sessions import SESSIONS, Workspace


def open_dashboard(
    model: Any,
    X: pd.DataFrame,
    y: Any,
    *,
    unseen: Any = None,
    browser: bool = True,
    block: bool | None = None,
) -> str:
    """Serve the dashboard on localhost, from this process, and give the study's address.

    `unseen` flags the rows that the model was not trained on; by default all. With `block` the call waits
    for Ctrl+C, as it does by default in a script, which would otherwise end and take the server along.
    """
    space = Workspace()
    space.open(study_of_model(model, X, y, unseen))
    address = f"http://localhost:{_port()}/overview?study={SESSIONS.add(space)}"
    if browser:
        webbrowser.open(address)
    if block or (block is None and not hasattr(sys, "ps1") and "ipykernel" not in sys.modules):
        print(f"The dashboard is at {address}. Ctrl+C ends it.", flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(1)
    return address


@cache
def _port() -> int:
    """Start the process's one server, and give its port."""
    import streamlit as st
    import uvicorn
    from streamlit import config

    app, listener = st.App(ENTRY_SCRIPT), socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    # The settings beside the entry script count only when read again, now that the script is known.
    config.get_config_options(force_reparse=True, options_from_flags={"server.port": port})
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    threading.Thread(target=server.run, args=([listener],), name="xper-server", daemon=True).start()
    return port
