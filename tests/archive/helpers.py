import io
import json
import zipfile
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd


def assert_same(new, old):
    """By reflection, unlike the format, so that a field which nobody saves is noticed."""
    if is_dataclass(old):
        assert type(new) is type(old)
        for field in fields(old):
            if field.name != "fold_models":  # They only save time, and are fitted again.
                assert_same(getattr(new, field.name), getattr(old, field.name))
    elif isinstance(old, pd.DataFrame) and not len(old.columns):
        assert not len(new.columns)
    elif isinstance(old, pd.DataFrame):
        pd.testing.assert_frame_equal(new, old, check_exact=True)
    elif isinstance(old, pd.Series):
        pd.testing.assert_series_equal(new, old, check_exact=True)
    elif isinstance(old, dict):
        assert_same(list(new.items()), list(old.items()))
    elif isinstance(old, frozenset):
        assert new == old
    elif isinstance(old, list | tuple):
        assert (type(new), len(new)) == (type(old), len(old))
        for pair in zip(new, old, strict=True):
            assert_same(*pair)
    elif type(old).__name__ == "Booster":
        assert new.save_raw("json") == old.save_raw("json")
    else:
        np.testing.assert_array_equal(new, old, strict=isinstance(old, np.ndarray))


def manifest_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return json.loads(archive.read("study.json"))


def with_members(content, replaced):
    """The study with other members. The manifest's records of them go, as an editor would see to."""
    if "study.json" in set(zipfile.ZipFile(io.BytesIO(content)).namelist()) - set(replaced):
        manifest = manifest_of(content)
        for name in replaced:
            manifest.get("parts", {}).pop(name, None)
        replaced = {**replaced, "study.json": json.dumps(manifest)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, replaced[name] if name in replaced else old.read(name))
    return buffer.getvalue()


def with_manifest(content, manifest):
    return with_members(content, {"study.json": json.dumps(manifest)})


def stamps(study):
    return [computed_by for *_, computed_by in study.cache.entries()]
