"""Every use of what Streamlit and Starlette do not promise to keep.

No other module touches their internals, and pyproject.toml holds both to the versions that were tested.
Before allowing a newer one, run tests/ui/test_internals.py and tests/ui/test_offline.py, which check
each use by what it does. The launcher imports this module before the server starts, so it must load
no large library beyond those two.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import config, net_util, runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import DeletedFile

# A place on the page, as `st.container`, `st.columns` and `st.empty` give it.
Container = DeltaGenerator
# Streamlit's manager of sessions, whose declared type lacks the parts that are used here.
_Manager: TypeAlias = Any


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


def _on_the_servers_loop(work: Callable[[_Manager], None]) -> None:
    """Give `work` Streamlit's manager of sessions, on the only thread that may use it."""
    if runtime.exists() and (server := runtime.get_instance())._async_objs is not None:
        loop = server._get_async_objs().eventloop
        if not loop.is_closed():
            loop.call_soon_threadsafe(work, server._session_mgr)


def rerun_if_idle(session: str, before: Callable[[], None]) -> None:
    """Call `before` and run a tab's page again, unless the tab is disconnected or running it now."""

    def rerun(sessions: _Manager) -> None:
        found = sessions.get_active_session_info(session)
        if found is not None and found.session._scriptrunner is None:
            before()
            found.session.request_rerun(found.session._client_state)

    _on_the_servers_loop(rerun)


def end_abandoned_tabs(after: Callable[[], None]) -> None:
    """End the closed tabs whose time to reconnect is over, and call `after` if there were any.

    Streamlit would keep their uploads and downloads until another tab closes.
    """

    def end(sessions: _Manager) -> None:
        with sessions._storage_lock:
            abandoned = sessions._session_storage._cache.expire()
        for _, tab in abandoned:
            tab.session.shutdown()
            # Streamlit's main loop holds on to the last tab that it served, and so to all that the tab kept.
            tab.session.session_state.clear()
            tab.session.session_state._new_widget_state.widget_metadata.clear()
            tab.session._fragment_storage.clear()
        if abandoned:
            after()

    _on_the_servers_loop(end)


def drop_earlier_callbacks() -> None:
    """Drop the callbacks of the widgets that this run has not drawn. Streamlit never does."""
    if context := get_script_run_ctx():
        known = context.session_state._state._new_widget_state.widget_metadata
        for widget in known.keys() - context.shared.widget_ids_this_run.snapshot():
            del known[widget]


def drop_uploads() -> None:
    """Drop the running tab's uploaded files, which Streamlit keeps until the tab is closed."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def is_lost(upload: object) -> bool:
    """Whether an entry in an upload box's state stands for a file that the server no longer has."""
    return isinstance(upload, DeletedFile)
