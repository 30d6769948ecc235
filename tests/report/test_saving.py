"""Windows does not replace a file that another program has open."""

import os
from pathlib import Path

import pytest

from xper_core.errors import InputError
from xper_core.report.saving import write_atomically

on_windows = pytest.mark.skipif(os.name != "nt", reason="Other systems replace such a file")


@pytest.fixture
def path(tmp_path):
    (file := tmp_path / "scores.csv").write_bytes(b"old")
    return file


def refuse(monkeypatch, times):
    refusals, replace = [PermissionError(13, "Access is denied")] * times, Path.replace

    def held(new, old):
        if refusals:
            raise refusals.pop()
        return replace(new, old)

    monkeypatch.setattr(Path, "replace", held)


def assert_refused_and_kept(path):
    with pytest.raises(InputError, match="Close it if it is open in another program"):
        write_atomically(path, b"new")
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_file_that_is_held_for_a_moment_is_written(path, monkeypatch):
    refuse(monkeypatch, times=2)
    write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_held_is_kept_and_the_remedy_is_to_close_it(path, monkeypatch):
    refuse(monkeypatch, times=100)
    assert_refused_and_kept(path)


@on_windows
def test_a_file_that_is_open_is_kept(path):
    with path.open("rb"):
        assert_refused_and_kept(path)
