import pydoc
import subprocess
import sys

import pytest

import xper_core


def test_importing_the_package_loads_no_numeric_library():
    script = "import sys, xper_core; dir(xper_core); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "xper_core" in loaded
    assert not {"numpy", "pandas", "numba", "plotly"} & set(loaded)


def test_a_star_import_dir_and_help_all_see_the_exports():
    names = {}
    exec("from xper_core import *", names)
    assert {"decompose", "Model", "InputError", "__version__"} <= set(names)
    assert set(names) - {"__builtins__"} == set(dir(xper_core))
    assert "\n    decompose(" in pydoc.plain(pydoc.render_doc(xper_core))


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="decompse"):
        _ = xper_core.decompse
