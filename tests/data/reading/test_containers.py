import gzip
import tarfile

import pandas as pd
import pytest

from tests.data.files import notes, read, tarred, written, zipped
from xper_core import InputError
from xper_core.data.reading import containers, limits

CLEAN = pd.DataFrame({"debt": [1.5, 2, 3] * 100, "bad": [0, 1, 0] * 100})
CSV = CLEAN.to_csv(index=False).encode()
FROM_A_MAC = {".": b"", "./._loans.csv": b"\0\5", "./.DS_Store": b"\0", "./loans.csv": CSV}
ARCHIVES = {
    "tar": tarred({"loans.csv": CSV}, tarfile.USTAR_FORMAT),
    "tar.gz": gzip.compress(tarred({"é" * 120 + "/loans.csv": CSV}, tarfile.GNU_FORMAT)),
    "macOS": gzip.compress(tarred(FROM_A_MAC)),
    "read-me": tarred({"PK/README.txt": b"hello", "PK/loans.csv.gz": gzip.compress(CSV)}),
    "parquet": gzip.compress(tarred({"loans.parquet": written(CLEAN.to_parquet)})),
    "zip": zipped(**{"./loans.csv": CSV, "Thumbs.db": "x"}),
}


@pytest.mark.parametrize("name", ARCHIVES)
def test_an_archive_gives_its_one_table(name):
    pd.testing.assert_frame_equal(found := read(ARCHIVES[name]), CLEAN)
    assert "Read “loans." in notes(found)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tarred({"a.csv": CSV, "b.csv": CSV}), "holds “a.csv”, “b.csv”"),
        (tarred({"folder": b""}), "holds none"),
        (ARCHIVES["tar"][:1000], "cut off"),
        (ARCHIVES["tar.gz"][:-20], "cut off"),
    ],
    ids=["two", "none", "cut tar", "cut tar.gz"],
)
def test_what_is_wrong_with_an_archive_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("module", "limit"), [(limits, "MOST_BYTES"), (containers, "_MOST_MEMBERS")]
)
def test_limits(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2000 if module is limits else 3)
    with pytest.raises(InputError, match="limit"):
        read(ARCHIVES["macOS"])
