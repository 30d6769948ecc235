"""The `xper` command: the dashboard, unless a subcommand is given."""

import atexit
import gc
import os
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from xper_core.cli.commands import app
from xper_core.cli.output import reporting, use_utf8
from xper_core.runtime import cluster
from xper_core.version import __version__
from xper_ui.locations import ENTRY_SCRIPT


def _print_version(asked: bool) -> None:
    if asked:
        print(f"xper {__version__}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "localhost",
    port: Annotated[int | None, typer.Option(help="The port. 8501 or the next free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    scheduler: Annotated[
        str | None, typer.Option(help="The address of a Dask scheduler to work on.")
    ] = None,
    behind_proxy: Annotated[
        bool,
        typer.Option(
            "--behind-proxy", help="Only a proxy that makes users log in can reach the port."
        ),
    ] = False,
    store: Annotated[
        Path | None,
        typer.Option(help="Keep studies in this folder, so that links outlive a restart."),
    ] = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version and exit.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Understand a credit-scoring model. Without a command, start the dashboard."""
    if context.invoked_subcommand:
        return
    # Jobs share the cores, and OpenBLAS's own threads spin while they wait for one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from xper_ui import access, internals
    from xper_ui.warm_up import warm_up

    if scheduler:
        with reporting():
            cluster.connect(scheduler)
    if store:
        os.environ["XPER_STORE"] = str(store.absolute())
    if os.environ.get("XPER_STORE"):
        # A bad folder should stop the start, and old studies should expire before any visit.
        with reporting():
            from xper_ui.sessions import SESSIONS

            SESSIONS.start()
    if behind_proxy:
        os.environ["XPER_BEHIND_PROXY"] = "1"
    flags = [f"--server.address={host}"]
    # So that Streamlit prints an address that others can open.
    flags += (
        [f"--browser.serverAddress={socket.gethostname()}"] if host in ("0.0.0.0", "::") else []
    )
    access.warn_if_open(host)
    flags += [f"--server.port={port}"] if port else []
    flags += [] if browser else ["--server.headless=true"]
    internals.forbid_address_lookups()
    warm_up()
    internals.run_server(ENTRY_SCRIPT, flags)


@app.command()
def prepare() -> None:
    """Compile the engine now, so that the first start does not have to."""
    from xper_core.warm_up import exercise

    print("Compiling the engine. After an installation that takes about a minute.", flush=True)
    with reporting():
        exercise()


def _skip_full_collections() -> None:
    """Spare a command the searches for garbage among all objects, also those at its exit.

    Nearly all of those objects are the libraries', and searching them costs a short command over a
    second. Young objects are still collected. A server, which runs for days, must not do this.
    """
    gc.set_threshold(*gc.get_threshold()[:2], 10**6)
    atexit.register(gc.freeze)


def main() -> None:
    use_utf8()
    # The dashboard takes only options, so a first word is a command.
    if sys.argv[1:] and not sys.argv[1].startswith("-"):
        _skip_full_collections()
    app(prog_name="xper")
