"""Damage that the random search found, or is unlikely to find."""

import io
import zipfile

import pytest

from tests.archive.helpers import with_members
from tests.damage.samples import LOANS, sample, use
from xper_core import InputError
from xper_core.runtime import isolation


def test_a_zip_whose_member_lies_before_its_start():
    content = sample("zip")
    with pytest.raises(InputError, match="damaged or cut off"):
        use("zip", content[:60] + content[120:])


def packed(content, method):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        archive.writestr("loans.csv", content)
    return buffer.getvalue()


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_of_a_rarer_method(method):
    content = packed(sample("csv"), method)
    assert use("zip", content) == len(LOANS)
    with pytest.raises(InputError, match="damaged or cut off"):
        use("zip", content[:80] + bytes(20) + content[100:])


def test_a_sheet_with_one_cell_far_away(monkeypatch):
    """The library sets aside memory for the whole rectangle, and aborts if it gets none."""
    monkeypatch.setattr(isolation, "MEMORY", 2**28)
    name = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(io.BytesIO(sample("xlsx"))) as archive:
        sheet = archive.read(name).replace(b'r="F26"', b'r="ZZ100000"')
    with pytest.raises(InputError, match=r"This spreadsheet file .* Export it again"):
        use("xlsx", with_members(sample("xlsx"), {name: sheet}))
