"""The manual's nginx and login settings, used in Chromium. It runs only when it is named:

    pytest tests/deployment/behind_nginx.py

It needs the extra `login`, and `nginx`, `openssl` and `oidc-provider-mock` on the PATH. That provider
needs an environment of its own, with `authlib<1.9`. Only names, ports and the certificate differ
from the manual.
"""

import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import ROOT, launch, press, serving, settle, upload, visit
from xper_core.archive.files import open_study
from xper_core.data.demos import simulate_car_loans

MANUAL = (ROOT / "docs/deployment.md").read_text("utf-8")
XPER = """
from xper_core import warm_up
from xper_ui.launcher import main
warm_up.exercise = lambda: None
main()
"""
AROUND_THE_SERVER = """
daemon off; master_process off; pid nginx.pid; error_log stderr warn;
events {}
http {
    access_log access.log;
    client_body_temp_path temp; proxy_temp_path temp;
    fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
    %s
}
"""


def from_the_manual(language, replacements):
    (block,) = re.findall(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    for theirs, ours in replacements.items():
        assert theirs in block
        block = block.replace(theirs, ours)
    return block


@contextmanager
def nginx(folder, port, dashboard):
    certificate = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout xper.key -out xper.crt"
    )
    subprocess.run(["openssl", *certificate.split()], cwd=folder, check=True, capture_output=True)
    ours = {
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/": f"{folder}/",
        "http://localhost:8501": dashboard,
    }
    (folder / "nginx.conf").write_text(AROUND_THE_SERVER % from_the_manual("nginx", ours))
    command = ["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    subprocess.run([*command, "-t"], check=True)
    with (folder / "errors.log").open("w") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture
def address(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    site, settings = f"https://localhost:{port}", tmp_path / ".streamlit"
    settings.mkdir()
    (name, path), *_ = re.findall(r"(STREAMLIT_\w+)=(\w+) xper", MANUAL)
    with serving(["oidc-provider-mock"], "--port", PYTHONPATH="") as provider:
        ours = {"https://risk.example.com": site, "https://login.example.com": provider}
        (settings / "secrets.toml").write_text(from_the_manual("toml", ours))
        command = [sys.executable, "-c", XPER, "--no-browser"]
        with (
            serving(command, "--port", tmp_path, **{name: path}) as dashboard,
            nginx(tmp_path, port, dashboard),
        ):
            yield f"{site}/xper"


def visitor(browser):
    context = browser.new_context(ignore_https_errors=True)
    context.set_default_timeout(150_000)
    # The provider's pages ask another host for a style sheet.
    context.route(re.compile(r"^https?://(?!localhost:)"), lambda route: route.abort())
    return context.new_page()


def log_in(page, name):
    page.get_by_role("button", name="Log in").click()
    page.locator("input[name=sub]").fill(name)
    page.get_by_role("button", name="Authorize").click()
    page.get_by_role("button", name="Log out").wait_for()
    settle(page)


def test_log_in_upload_link_download_and_log_out(address, tmp_path):
    simulate_car_loans(30_000).to_csv(loans := tmp_path / "loans.csv", index=False)
    assert loans.stat().st_size > 2**20
    with sync_playwright() as playwright:
        browser = launch(playwright, light=True)
        page, guest = visitor(browser), visitor(browser)
        page.goto(address)
        log_in(page, "analyst")
        cookies = {cookie["name"]: cookie for cookie in page.context.cookies()}
        assert round((cookies["_streamlit_user"]["expires"] - time.time()) / 86_400) == 30
        assert cookies["xper_visitor"]["secure"]

        upload(page, loans)
        press(page, "Use this table")
        visit(page, "Models")
        link = page.url
        assert link.startswith(f"{address}/models?study=")

        guest.goto(link)
        expect(guest.get_by_role("button", name="Log in")).to_be_visible()
        expect(guest.get_by_text("loans.csv")).to_have_count(0)
        log_in(guest, "supervisor")
        expect(guest.get_by_text("loans.csv, 30,000 rows. Shared with you.")).to_be_visible()
        expect(guest).to_have_url(link)

        page.get_by_role("button", name="Study", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Save the study").click()
        assert len(open_study(download.value.path().read_bytes()).book.X) == 30_000

        page.keyboard.press("Escape")
        page.get_by_role("button", name="Log out").click()
        page.get_by_role("button", name="End session").click()
        expect(page.get_by_role("button", name="Log in")).to_be_visible()
        page.goto(link)
        expect(page.get_by_role("button", name="Log in")).to_be_visible()
        expect(page.get_by_text("loans.csv")).to_have_count(0)
    assert "temporary file" not in (tmp_path / "errors.log").read_text()
    assert not re.search(r'"[A-Z]+ /(?!xper|favicon)', (tmp_path / "access.log").read_text())
