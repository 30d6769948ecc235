"""What the package declares agrees with what its source does."""

import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.browser.driver import ROOT
from xper_core.version import __version__

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = [Requirement(line) for line in PROJECT["dependencies"]]
OPTIONAL = [
    Requirement(line)
    for extra, lines in PROJECT["optional-dependencies"].items()
    if extra != "dev"
    for line in lines
]
PAGE_SCRIPTS = sorted(ROOT.glob("pages/*.py"))


def syntax(path):
    return ast.parse(path.read_text("utf-8"))


def names(requirements):
    return {canonicalize_name(requirement.name) for requirement in requirements}


def imported_modules(path):
    """Those that running the module can import, and so none that only annotations name."""
    tree = syntax(path)
    for node in tree.body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_third_party_import_is_declared():
    sources = [ROOT / "app.py", *PAGE_SCRIPTS, *ROOT.glob("xper_*/**/*.py")]
    modules = {module for path in sources for module in imported_modules(path)}
    third_party = modules - sys.stdlib_module_names - {"xper_core", "xper_ui"}
    assert {"numpy", "streamlit", "llvmlite", "onnxruntime"} <= third_party
    providers, declared = packages_distributions(), names(REQUIRED + OPTIONAL)
    undeclared = [
        module
        for module in third_party
        if declared.isdisjoint(map(canonicalize_name, providers.get(module, [module])))
    ]
    assert not undeclared


def test_requirements_pin_every_dependency_within_its_range():
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    for requirement in REQUIRED:
        assert versions[requirement.name] in requirement.specifier, requirement


def test_make_oldest_holds_every_dependency_at_its_lower_bound():
    printed = subprocess.check_output([sys.executable, ROOT / ".ci" / "oldest.py"], text=True)
    lower_bounds = [
        f"{requirement.name}=={bound.version}"
        for requirement in REQUIRED + OPTIONAL
        for bound in requirement.specifier
        if bound.operator == ">="
    ]
    assert printed.split() == lower_bounds
    assert names(map(Requirement, lower_bounds)) == names(REQUIRED + OPTIONAL)


def test_the_version_prints_without_loading_a_large_library():
    script = """
import atexit, sys
atexit.register(lambda: print(sorted({"numpy", "pandas", "streamlit"} & set(sys.modules))))
from xper_ui.launcher import main
main()
"""
    command = [sys.executable, "-c", script, "--version"]
    printed = subprocess.check_output(command, cwd=ROOT, text=True)
    assert printed.splitlines() == [f"xper {__version__}", "[]"]


@pytest.mark.parametrize("script", PAGE_SCRIPTS, ids=lambda path: path.name)
def test_a_page_enters_the_frame_before_anything_else(script):
    _docstring, *opening = map(ast.unparse, syntax(script).body[:3])
    assert opening == ["from xper_ui import frame", "frame.enter()"]


def test_text_files_are_opened_with_an_encoding():
    """Ruff sees this only where it can tell that the object is a path."""
    bare = [
        f"{path.name}:{call.lineno}"
        for path in [*ROOT.glob("xper_*/**/*.py"), *PAGE_SCRIPTS]
        for call in ast.walk(syntax(path))
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute)
        if (call.func.attr, len(call.args)) in (("read_text", 0), ("write_text", 1))
        if "encoding" not in [keyword.arg for keyword in call.keywords]
    ]
    assert bare == []


def test_a_private_module_is_imported_only_within_its_folder():
    outside = []
    for path in [*ROOT.glob("xper_*/**/*.py"), *ROOT.glob("pages/*.py")]:
        importer = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("xper_"):
                for name in (f"{node.module}.{alias.name}" for alias in node.names):
                    folder, private, _ = name.replace("__version__", "").partition("._")
                    if private and not importer.startswith(f"{folder}."):
                        outside.append(f"{importer} imports {name}")
    assert outside == []
