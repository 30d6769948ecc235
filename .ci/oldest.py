"""Print pip constraints that hold every dependency at the lowest version in pyproject.toml."""

import re
import tomllib
from pathlib import Path

pyproject = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
extras = [line for extra in project["optional-dependencies"].values() for line in extra]

for requirement in [*project["dependencies"], *extras]:
    # A constraint on a package that this platform does not install is ignored, so markers can go.
    if bound := re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", requirement):
        print(f"{bound[1]}=={bound[2]}")
