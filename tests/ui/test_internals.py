"""Each use of Streamlit's and Starlette's internals still has its effect, and no module has others.

test_offline.py covers the look-ups of addresses, and test_lost_upload.py a file that was lost.
"""

import ast
import asyncio
import subprocess
import sys
import tempfile
from unittest.mock import MagicMock, Mock
from urllib.request import ProxyHandler, build_opener

import pytest
import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from streamlit import net_util
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options
from streamlit.web.server.starlette.starlette_routes import create_upload_routes

from tests.browser.driver import ROOT, serving
from xper_ui import internals

MEGABYTE = 2**20


def sent_to_the_upload_route(content):
    """What Streamlit holds once its own route has taken this file, with no server in between."""
    files = MemoryUploadedFileManager("/upload")
    route = next(r for r in create_upload_routes(Mock(), files, None) if "PUT" in r.methods)
    opening = b'--edge\r\nContent-Disposition: form-data; name="f"; filename="loans.csv"\r\n\r\n'

    async def receive():
        return {"type": "http.request", "body": opening + content + b"\r\n--edge--\r\n"}

    scope = {
        "type": "http",
        "headers": [(b"content-type", b"multipart/form-data; boundary=edge")],
        "path_params": {"session_id": "tab", "file_id": "file"},
    }
    with patch_config_options({"server.enableXsrfProtection": False}):
        asyncio.run(route.endpoint(Request(scope, receive)))
    return files.get_files("tab", ["file"])[0].data


def test_once_a_page_has_run_a_large_upload_needs_no_disk(monkeypatch, tmp_path):
    content = b"1,0\n" * MEGABYTE

    def sent_with_no_temporary_folder():
        with monkeypatch.context() as patch:
            patch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
            return sent_to_the_upload_route(content)

    # As Starlette comes, whatever earlier tests did.
    monkeypatch.setattr(MultiPartParser, "spool_max_size", MEGABYTE)
    with pytest.raises(FileNotFoundError):
        sent_with_no_temporary_folder()
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.secrets["auth"] = {"cookie_secret": "for this test"}
    assert not app.run().exception
    assert sent_with_no_temporary_folder() == content


@pytest.mark.parametrize(
    ("owner", "name", "protect"),
    [
        (MultiPartParser, "spool_max_size", lambda: internals.keep_uploads_in_memory(MEGABYTE)),
        (net_util, "get_external_ip", internals.forbid_address_lookups),
        (net_util, "get_internal_ip", internals.forbid_address_lookups),
    ],
)
def test_a_protection_whose_attribute_is_gone_fails_loudly(owner, name, protect, monkeypatch):
    monkeypatch.delattr(owner, name)
    with pytest.raises(RuntimeError, match=name):
        protect()


def test_a_tab_is_connected_until_it_leaves(monkeypatch):
    monkeypatch.setattr(Runtime, "_instance", None)
    assert internals.is_connected("any tab, with no server")

    async def visit():
        stores = MemoryMediaFileStorage("/media"), MemoryUploadedFileManager("/upload")
        server = Runtime(RuntimeConfig(str(ROOT / "app.py"), *stores))
        await server.start()
        session = server.connect_session(MagicMock(), {})
        during = internals.is_connected(session)
        server.disconnect_session(session)
        after = internals.is_connected(session)
        server.stop()
        await server.stopped
        return during, after

    assert asyncio.run(visit()) == (True, False)


def test_a_tabs_uploads_are_kept_under_its_id_until_they_are_dropped():
    def script():
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from xper_ui import internals

        if upload := st.file_uploader("File"):
            files = get_script_run_ctx().uploaded_file_mgr
            before = files.get_files(internals.session_id(), [upload.file_id])
            internals.drop_uploads()
            after = files.get_files(internals.session_id(), [upload.file_id])
            st.session_state.seen = len(before), len(after), internals.is_lost(upload)

    app = AppTest.from_function(script, default_timeout=60).run()
    app.file_uploader[0].set_value(("loans.csv", b"x,bad\n1,0\n", "text/csv")).run()
    assert app.session_state.seen == (1, 0, False)


@pytest.mark.parametrize("secrets", [{}, {"other": "x"}, {"auth": {"cookie_secret": "x"}}])
def test_a_secret_is_looked_for_also_where_there_are_none(secrets):
    script = "import streamlit as st, xper_ui.internals as i; st.text(i.has_secret('auth'))"
    app = AppTest.from_string(script, default_timeout=60)
    app.secrets.update(secrets)
    assert app.run().text[0].value == str("auth" in secrets)


def test_a_table_without_a_selection_is_a_container_and_one_with_it_is_not():
    assert isinstance(st.dataframe({"x": [1]}), internals.Container)
    assert not isinstance(st.dataframe({"x": [1]}, on_select="rerun"), internals.Container)


def test_the_module_is_light_and_finds_our_settings_from_another_folder(tmp_path):
    script = f"""
import sys; sys.path.insert(0, {str(ROOT)!r})
import streamlit as st
from xper_ui import internals, locations
print(sorted({{"pandas", "scipy", "sklearn", "numba", "xper_core"}} & set(sys.modules)))
print(st.get_option("server.maxUploadSize"))
st.App(locations.ENTRY_SCRIPT)
internals.reread_settings(4321)
print(*map(st.get_option, ["server.maxUploadSize", "browser.gatherUsageStats", "server.port"]))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["[]", "200", "1024 False 4321"]


def test_the_server_starts_with_the_flags_that_it_is_given():
    script = """
import sys
from xper_ui import internals, locations
internals.forbid_address_lookups()
internals.run_server(locations.ENTRY_SCRIPT, sys.argv[1:])
"""
    command = [sys.executable, "-c", script, "--server.headless=true"]
    with (
        serving(command, "--server.port") as address,
        build_opener(ProxyHandler({})).open(address) as answer,
    ):
        assert b"streamlit" in answer.read().lower()


def internals_used(source):
    """The imports, and the attributes of `st`, that go past the libraries' documented surface."""
    libraries, public = ("streamlit", "starlette", "plotly"), ("streamlit", "plotly.graph_objects")
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "st":
            member = getattr(st, node.attr)
            is_module = isinstance(member, type(st)) and node.attr != "column_config"
            if is_module or node.attr.startswith("_") or node.attr == "secrets":
                yield f"st.{node.attr}"
        yield from (n for n in names if n.partition(".")[0] in libraries and n not in public)


def test_no_other_module_uses_internals():
    sources = [ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("xper_ui/**/*.py")]
    users = [path.name for path in sources if any(internals_used(path.read_text("utf-8")))]
    assert users == ["internals.py"]
    assert list(internals_used("st.runtime.exists(); st.title('')")) == ["st.runtime"]
