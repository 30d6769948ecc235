"""A small file must not unpack to more than a study of its size can hold."""

import io
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.archive.helpers import manifest_of, with_manifest, with_members
from xper_core import InputError
from xper_core.archive._parts import Parts
from xper_core.archive._unpacking import TooLarge
from xper_core.archive.files import open_study, study_bytes

RELEASED = Path(__file__).with_name("version_2_model_notes.xper").read_bytes()
MANIFEST = manifest_of(RELEASED)
TABLE = MANIFEST["book"]["source"]["table"]["table"]
PREDICTIONS = MANIFEST["models"][0]["predictions"]["series"]["table"]
ARRAY = MANIFEST["models"][1]["core"]["coefficients"]
MEGABYTE = 2**20
OPEN_UNDER_A_CAP = """
import resource, sys, psutil
from pathlib import Path
from xper_core import InputError
from xper_core.archive.files import open_study

honest, *others = (Path(name).read_bytes() for name in sys.argv[1:])
open_study(honest)
cap = psutil.Process().memory_info().data + 200 * 2**20
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
for content in others:
    try:
        open_study(content)
    except InputError as error:
        print(error)
print(len(open_study(honest).models))
"""


def with_zeros(name, megabytes, declared=None):
    """The released study, in which a member unpacks to zeros. One packed megabyte is repeated."""
    packer = zlib.compressobj(9, wbits=-15)
    block = packer.compress(bytes(MEGABYTE)) + packer.flush(zlib.Z_FULL_FLUSH)
    content = bytearray(with_members(RELEASED, {name: block * megabytes + packer.flush()}))
    entry = content.rindex(name.encode()) - 46
    struct.pack_into("<H", content, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", content, entry + 24, declared or megabytes * MEGABYTE)
    return bytes(content)


def with_table(name, columns):
    buffer = io.BytesIO()
    parquet.write_table(pa.table(columns), buffer, compression="zstd", store_schema=False)
    return with_members(RELEASED, {name: buffer.getvalue()})


def repeated(value, rows):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [value])


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux holds a process to a cap")
def test_under_a_memory_cap_each_is_refused_and_the_next_study_opens(tmp_path):
    too_large, damaged, no_memory = (
        "would unpack to far more",
        "is damaged, or is no",
        "more memory",
    )
    files = [
        (with_zeros(ARRAY, 3000), too_large),
        (with_zeros(TABLE, 3000), too_large),
        (with_zeros("study.json", 3000), too_large),
        (with_zeros(ARRAY, 3000, declared=200), damaged),
        (with_zeros("study.json", 3000, declared=9000), damaged),
        (with_table(TABLE, {"0": repeated("x" * 8 * MEGABYTE, 400)}), too_large),
        (with_table(TABLE, dict.fromkeys(map(str, range(100)), pa.nulls(4 * 10**6))), too_large),
        (with_table(TABLE, {"0": [[1, 2]] * 400}), damaged),
        (with_table(PREDICTIONS, {"0": repeated(0.5, 2 * 10**6)}), damaged),
        (with_zeros(ARRAY, 250), no_memory),
    ]
    paths = [tmp_path / f"{number}.xper" for number in range(len(files) + 1)]
    for path, content in zip(paths, [RELEASED, *(content for content, _ in files)], strict=True):
        assert path.write_bytes(content) < 4 * MEGABYTE
    run = subprocess.run(
        [sys.executable, "-c", OPEN_UNDER_A_CAP, *paths], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    *messages, models = run.stdout.splitlines()
    for message, (_, cause) in zip(messages, files, strict=True):
        assert cause in message
    assert models == "4"


@pytest.fixture(scope="module")
def saved():
    return study_bytes(open_study(RELEASED))


def test_the_manifest_records_each_parts_size_and_shape(saved):
    manifest, archive = manifest_of(saved), zipfile.ZipFile(io.BytesIO(saved))
    records = manifest["parts"]
    assert set(records) == set(archive.namelist()) - {"study.json"}
    assert all(record["bytes"] == len(archive.read(name)) for name, record in records.items())
    assert records[manifest["book"]["source"]["table"]["table"]]["shape"] == [400, 6]
    assert records[manifest["models"][2]["core"]["coefficients"]]["shape"] == [1]


@pytest.mark.parametrize(
    ("suffix", "change"),
    [
        ("npy", {"bytes": 10}),
        ("npy", {"shape": [77]}),
        ("parquet", {"bytes": 10}),
        ("parquet", {"shape": [399, 6]}),
        ("parquet", {"shape": [400, 5]}),
    ],
)
def test_a_part_that_differs_from_its_record_is_damage(saved, suffix, change):
    manifest = manifest_of(saved)
    next(own for name, own in manifest["parts"].items() if name.endswith(suffix)).update(change)
    with pytest.raises(InputError, match="This file is damaged"):
        open_study(with_manifest(saved, manifest))


def test_a_part_counts_each_time_that_it_is_read(monkeypatch):
    monkeypatch.setattr("xper_core.archive._unpacking.BASE_BYTES", MEGABYTE)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        name = Parts(archive).write_bytes(bytes(MEGABYTE), "json")
    with Parts.of_file(buffer.getvalue()) as parts:
        assert len(parts.read_bytes(name)) == MEGABYTE
        with pytest.raises(TooLarge):
            parts.read_bytes(name)


def test_a_million_rows_that_pack_very_well_are_read():
    rows = np.arange(10**6)
    table = pd.DataFrame({"bad": rows % 2, "zero": 0.0, "purpose": "debt consolidation " * 3})
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        parts = Parts(archive)
        parts.write_manifest({"table": parts.write_table(table)})
    assert len(buffer.getvalue()) < 10**5
    with Parts.of_file(buffer.getvalue()) as parts:
        pd.testing.assert_frame_equal(parts.read_table(parts.read_manifest()["table"]), table)
