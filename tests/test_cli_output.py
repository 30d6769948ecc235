"""Redirected output is UTF-8, also where Python would choose a Windows code page."""

import json
import os
import subprocess
import sys

import pytest

from tests.books import numeric
from tests.browser.driver import ROOT

NAME = "zadłużenie"


def xper(*arguments):
    """What the command prints on standard output and on standard error."""
    command = [sys.executable, "-c", "from xper_ui.launcher import main; main()", *arguments]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True)
    return done.stdout.decode("utf-8"), done.stderr.decode("utf-8")


@pytest.fixture(scope="module")
def explained(tmp_path_factory):
    """A folder with a table and its study, and the text that explains it."""
    folder, (X, y) = tmp_path_factory.mktemp("Łódź"), numeric()
    table = X.iloc[:, :2].set_axis([NAME, "wiek"], axis=1).assign(bad=y)
    table.to_csv(folder / "loans.csv", index=False)
    options = ["--target", "bad", "--model", "logit", "--save", folder / "study.xper"]
    return folder, *xper("explain", folder / "loans.csv", *options)


def test_text_and_notes_keep_their_letters(explained):
    folder, text, notes = explained
    assert NAME in text.lower()
    assert f"Wrote {folder / 'study.xper'}" in notes


def test_json_holds_the_name_as_it_is_written(explained):
    printed, _ = xper("explain", explained[0] / "study.xper", "--json")
    assert NAME in json.loads(printed)["values"]
    assert f'"{NAME}"' in printed


def test_csv_keeps_its_letters_and_has_one_line_a_row(explained):
    folder = explained[0]
    printed, _ = xper("score", folder / "study.xper", folder / "loans.csv")
    assert NAME in printed.lower()
    assert len(printed.splitlines()) == 1 + len(numeric()[1])


def test_a_mistyped_command_is_quoted_as_it_was_typed():
    assert NAME in xper(NAME)[1]
