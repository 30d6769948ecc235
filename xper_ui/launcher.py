"""The `xper` command: the dashboard, unless a subcommand is given."""

from pathlib import Path
from typing import Annotated

import typer

from xper_core.cli import app


def entry_script() -> Path:
    """The wheel's copy of app.py, or the checkout's own. Its settings lie beside it."""
    package = Path(__file__).parent
    packaged = package / "entry" / "app.py"
    return packaged if packaged.exists() else package.parent / "app.py"


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "localhost",
    port: Annotated[int | None, typer.Option(help="The port. 8501 or the next free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Understand a credit-scoring model. Without a command, start the dashboard."""
    if context.invoked_subcommand:
        return
    from streamlit.web import cli

    from xper_ui.warm_up import warm_up

    flags = [f"--server.address={host}"]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if browser else ["--server.headless=true"]
    warm_up()
    cli.main(["run", str(entry_script()), *flags], prog_name="xper")


def main() -> None:
    app(prog_name="xper")
