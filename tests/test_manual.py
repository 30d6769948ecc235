import inspect
import re
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import xper_core
from tests.browser.driver import ROOT
from xper_core.data.demos import simulate_car_loans
from xper_ui.launcher import app

REFERENCE = (ROOT / "docs" / "reference.md").read_text("utf-8")


def examples(language):
    return "".join(re.findall(rf"(?s)```{language}\n(.*?)```", REFERENCE))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate_car_loans(600).iloc[:, [0, 1, 2, 4, 6, -1]].to_csv("loans.csv", index=False)
    return tmp_path


def test_the_python_examples_run(folder):
    script = examples("python") + "assert '/overview?study=' in address"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_commands_run(folder):
    for line in examples("sh").splitlines():
        result = CliRunner().invoke(app, shlex.split(line)[1:])
        assert result.exit_code == 0, result.stderr
    assert len(list(folder.iterdir())) == 6


def test_every_public_call_is_listed_with_keywords_that_it_takes():
    rows = dict(re.findall(r"(?m)^\| `(\w+)\(.*?\| `(.*?)`", REFERENCE))
    assert {*rows, "InputError"} == set(xper_core.__all__)
    for name, keywords in rows.items():
        assert set(keywords.split()) <= set(inspect.signature(getattr(xper_core, name)).parameters)


def test_links_lead_somewhere_and_every_folder_is_described():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([\w./-]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), target
    described = re.findall(
        r"(?m)^\| `(xper_\w+/\w+)`", (ROOT / "docs" / "architecture.md").read_text("utf-8")
    )
    folders = [path for path in ROOT.glob("xper_*/[a-z]*") if path.is_dir()]
    assert set(described) == {path.relative_to(ROOT).as_posix() for path in folders}


def test_the_core_never_imports_streamlit():
    assert not [
        p
        for p in ROOT.glob("xper_core/**/*.py")
        if re.search(r"(import|from) (streamlit|xper_ui)", p.read_text("utf-8"))
    ]
