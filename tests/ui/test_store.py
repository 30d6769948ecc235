import os
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from tests.books import numeric, study_of
from tests.browser.driver import ROOT
from xper_core import InputError
from xper_ui.sessions import Sessions
from xper_ui.store import Store, digest
from xper_ui.workspace import Workspace


def server(folder):
    sessions = Sessions(1, 2**30, Store(folder, days=2))
    sessions.start = lambda: None  # The tests sweep and save by hand.
    return sessions


@pytest.fixture
def kept(tmp_path):
    X, y = numeric(200)
    space = Workspace.of(study_of(X.assign(bad=y), "bad", {"logit": {}}), "owner")
    sessions = server(tmp_path / "store")
    sessions.add(space)
    set_cutoff(space, 0.3)
    sessions.save()
    return sessions, space


def set_cutoff(space, cutoff):
    space.history.change(
        lambda study: replace(study, settings=replace(study.settings, cutoff=cutoff))
    )


def files(sessions):
    return sorted(sessions.store.folder.iterdir())


def test_a_link_works_after_a_restart_and_after_an_eviction(kept):
    sessions, space = kept
    fingerprint = space.study.scope().fit.fingerprint
    study_id = space.study.id
    set_cutoff(space, 0.4)
    space.desk("owner").earlier = {"old key": "loans.csv"}
    space.seen -= 3601
    sessions.sweep()
    assert sessions.peek(space.key) is None
    for again in (sessions.get(space.key), server(sessions.store.folder).get(space.key)):
        assert (again.study.scope().fit.fingerprint, again.study.settings.cutoff) == (
            fingerprint,
            0.4,
        )
        assert (again.owner, again.desk("owner").earlier) == ("owner", {"old key": "loans.csv"})
        assert again.study.id == study_id, "Open tabs keep their choices under it"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_the_files_are_private_and_do_not_hold_the_key(kept):
    sessions, space = kept
    modes = [path.stat().st_mode & 0o777 for path in (sessions.store.folder, *files(sessions))]
    assert modes == [0o700, 0o600, 0o600]
    assert not any(
        space.key.encode() in bytes(path) + path.read_bytes() for path in files(sessions)
    )


def test_a_key_is_never_a_path(kept):
    sessions, space = kept
    outside = sessions.store.folder.parent / "outside.xper"
    outside.write_bytes(files(sessions)[1].read_bytes())
    for key in (
        "../outside",
        str(outside.with_suffix("")),
        digest(space.key),
        "\0",
        "\ud800",
        "a" * 9999,
    ):
        assert sessions.get(key) is None
        sessions.delete(key)
    assert outside.exists() and len(files(sessions)) == 2


def test_a_full_disk_keeps_the_last_good_copy_and_the_study(kept, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    sessions, space = kept
    set_cutoff(space, 0.4)
    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", full)
        space.seen -= 3601
        sessions.sweep()
    assert sessions.store.failure(space) == "No space left on device."
    assert sessions.peek(space.key) is space
    assert server(sessions.store.folder).get(space.key).study.settings.cutoff == 0.3
    monkeypatch.setattr("xper_ui.store._RETRY_SECONDS", 0)
    sessions.save()
    assert sessions.store.failure(space) is None
    assert server(sessions.store.folder).get(space.key).study.settings.cutoff == 0.4


KILLED_WHILE_SAVING = """
import os, signal, sys
from dataclasses import replace
from pathlib import Path
from xper_core.study.settings import Settings
from xper_ui.store import Store

def die_in_the_study(descriptor):
    if (size := os.fstat(descriptor).st_size) > 1000:
        os.ftruncate(descriptor, size // 2)
        os.kill(os.getpid(), signal.SIGKILL)

store = Store(Path(sys.argv[1]), 2)
space = store.load(sys.argv[2])
space.history.change(lambda study: replace(study, settings=Settings(cutoff=0.9)))
os.fsync = die_in_the_study
store.save(space)
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGKILL")
def test_kill_9_in_mid_save_leaves_the_last_good_copy(kept):
    sessions, space = kept
    command = [sys.executable, "-c", KILLED_WHILE_SAVING, sessions.store.folder, space.key]
    assert subprocess.run(command, cwd=ROOT).returncode == -9
    assert len(files(sessions)) == 3
    assert server(sessions.store.folder).get(space.key).study.settings.cutoff == 0.3
    assert len(files(sessions)) == 2


def test_a_study_expires_after_its_last_use_and_other_files_stay(kept):
    sessions, space = kept
    (other := sessions.store.folder / "notes.xper").write_text("mine", "utf-8")
    later = server(sessions.store.folder)
    for days, is_kept in ((1.9, True), (2.1, False)):
        for path in files(sessions):
            os.utime(path, (time.time() - 86_400 * days,) * 2)
        later.sweep()
        assert later.has(space.key) == is_kept
    assert files(sessions) == [other]


def test_deleting_takes_guests_copies_along_also_those_not_in_memory(kept):
    sessions, space = kept
    copies = [Workspace.of(space.study, "guest", (digest(space.key),)) for _ in range(2)]
    unrelated = Workspace.of(space.study, "owner")
    for other in (*copies, unrelated):
        sessions.add(other)
    copies[0].seen -= 3601
    sessions.sweep()
    sessions.save()
    sessions.delete(space.key)
    sessions.save()
    assert [sessions.get(gone.key) for gone in (space, *copies)] == [None] * 3
    assert {path.stem for path in files(sessions)} == {digest(unrelated.key)}


def test_a_damaged_file_and_a_bad_folder_say_so(kept):
    sessions, space = kept
    files(sessions)[1].write_bytes(b"PK")
    with pytest.raises(InputError, match="damaged"):
        server(sessions.store.folder).get(space.key)
    with pytest.raises(InputError, match="Give --store a folder"):
        Store(files(sessions)[1] / "inside", 1)
