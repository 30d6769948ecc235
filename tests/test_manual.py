import inspect
import os
import re
import shlex
import subprocess
import sys
import textwrap

import pytest
from typer.testing import CliRunner

import xper_core
from tests.books import real
from tests.browser.driver import ROOT
from xper_core.data.demos import simulate_car_loans
from xper_core.topics.registry import SECTIONS, TOPICS
from xper_ui.launcher import app

REFERENCE = (ROOT / "docs" / "reference.md").read_text("utf-8")
EXPORTS = {name: getattr(xper_core, name) for name in xper_core.__all__}
FUNCTIONS = {name: export for name, export in EXPORTS.items() if inspect.isfunction(export)}


def examples(language):
    return "".join(re.findall(rf"(?s)```{language}\n(.*?)```", REFERENCE))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate_car_loans(520).iloc[:, [0, 1, 2, 4, -1]].to_csv("loans.csv", index=False)
    return tmp_path


def test_the_python_examples_run(folder):
    script = examples("python") + "assert '/overview?study=' in address"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_commands_run(folder):
    for line in examples("sh").splitlines():
        result = CliRunner().invoke(app, shlex.split(line)[1:])
        assert result.exit_code == 0, result.stderr
    assert len(list(folder.iterdir())) == 10


def test_the_worked_example_runs_and_says_what_it_quotes(folder):
    example = (ROOT / "docs" / "example.md").read_text("utf-8")
    words, commands = re.findall(r"(?s)```\w+\n(.*?)```", example)
    (folder / "words.csv").write_text(textwrap.dedent(words), "utf-8")
    (folder / "hmeq.csv").write_bytes(real("hmeq.csv").read_bytes())
    for line in commands.splitlines():
        result = CliRunner().invoke(app, shlex.split(line)[1:])
        assert result.exit_code == 0, result.stderr
    report = (folder / "report.html").read_text("utf-8")
    assert "Why is the debt ratio missing?" in report
    # XGBoost draws other random numbers on Windows, and the share is another there.
    earns = "Debt to income earns" if os.name == "nt" else "Debt to income earns 4"
    for quoted in ("XGBoost looks fit for use", earns, "AUC of 0.9"):
        assert quoted in example
        assert quoted in report


def test_the_tour_has_a_picture_of_every_page():
    tour = (ROOT / "docs" / "tour.md").read_text("utf-8")
    assert set(re.findall(r"pictures/(\w+)", tour)) == {"landing", *TOPICS}


def test_every_export_is_listed_and_each_call_with_keywords_that_it_takes():
    rows = dict(re.findall(r"(?m)^\| `(\w+)\(.*?\|(.*?)\|", REFERENCE))
    assert set(rows) == set(FUNCTIONS)
    for name, keywords in rows.items():
        parameters = inspect.signature(FUNCTIONS[name]).parameters
        assert set(re.findall(r"\w+", keywords.partition(",")[0])) <= set(parameters)
    assert [name for name in EXPORTS if not re.search(rf"`{name}[`(]", REFERENCE)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_docstring_has_the_numpy_sections_and_an_example(name):
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(FUNCTIONS[name]))
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert {"Parameters", "Returns", "Raises", "References", "Examples"} <= set(sections)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S[^:\n]*", sections["Parameters"])))
    assert set(described) == set(inspect.signature(FUNCTIONS[name]).parameters)
    assert re.search(rf">>> .*\b{name}\(", sections["Examples"])


def test_every_page_and_section_is_listed():
    assert set(re.findall(r"`/(\w+)`", REFERENCE)) == set(TOPICS) - {"data"}
    assert re.search(r"The sections are `([^`]*)`", REFERENCE)[1].split() == list(SECTIONS)


def test_links_lead_somewhere_and_every_folder_is_described():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([\w./-]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), target
    described = re.findall(
        r"(?m)^\| `(xper_\w+/\w+)`", (ROOT / "docs" / "architecture.md").read_text("utf-8")
    )
    folders = [path.parent for path in ROOT.glob("xper_*/[a-z]*/__init__.py")]
    assert set(described) == {path.relative_to(ROOT).as_posix() for path in folders}
