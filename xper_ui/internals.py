"""Every use of what Streamlit and Starlette do not promise to keep.

No other module touches their internals, and pyproject.toml holds both to the versions that were tested.
Before allowing a newer one, run tests/ui/test_internals.py and tests/ui/test_offline.py, which check
each use by what it does. The launcher imports this module before the server starts, so it must load
no large library beyond those two.
"""

from collections.abc import Sequence
from pathlib import Path

import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import config, net_util, runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import DeletedFile

# A place on the page, as `st.container`, `st.columns` and `st.empty` give it.
Container = DeltaGenerator


def forbid_address_lookups() -> None:
    """Stop Streamlit from looking up this machine's addresses. Call it before the server starts.

    Streamlit looks them up to print them, and whenever a connection comes from an origin that it
    does not know: it asks a service on the internet for the external one, and points a socket at a
    public address to learn the internal one. No setting prevents that and keeps the origin check.
    An unknown address matches no origin, so the check only gets stricter.
    """
    _override(net_util, "get_external_ip", lambda: None)
    _override(net_util, "get_internal_ip", lambda: None)


def keep_uploads_in_memory(most_bytes: int) -> None:
    """Stop Starlette from passing uploads up to this size through a temporary file."""
    _override(MultiPartParser, "spool_max_size", most_bytes)


def _override(owner: object, name: str, replacement: object) -> None:
    """Replace an attribute that must exist. Plain assignment would hide that it has been renamed."""
    if not hasattr(owner, name):
        raise RuntimeError(
            f"{owner!r} has no `{name}`, which the dashboard needs to keep loan data off the disk and "
            "the network. Install the versions of Streamlit and Starlette that xper-dashboard requires."
        )
    setattr(owner, name, replacement)


def run_server(script: Path, flags: Sequence[str]) -> None:
    """Do what `streamlit run` does, in this process, until the server is stopped."""
    from streamlit.web import cli

    cli.main(["run", str(script), *flags], prog_name="xper")


def reread_settings(port: int) -> None:
    """Read the config.toml beside the entry script, which Streamlit finds only after `st.App`."""
    config.get_config_options(force_reparse=True, options_from_flags={"server.port": port})


def has_secret(name: str) -> bool:
    """Whether secrets.toml has this entry. Without such a file, `st.secrets` itself would raise."""
    return st.secrets.load_if_toml_exists() and name in st.secrets


def session_id() -> str:
    """Streamlit's id for the tab whose script is running. Empty outside a script."""
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(session: str) -> bool:
    """Whether the tab with this id is still connected. Without a server, every tab is."""
    return not runtime.exists() or runtime.get_instance().is_active_session(session)


def drop_uploads() -> None:
    """Drop the running tab's uploaded files, which Streamlit keeps until the tab is closed."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def is_lost(upload: object) -> bool:
    """Whether an entry in an upload box's state stands for a file that the server no longer has."""
    return isinstance(upload, DeletedFile)
