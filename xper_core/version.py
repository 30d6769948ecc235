"""The version of the package. The build reads it here."""

import re

__version__ = "0.2.0"

# The libraries on which a result's last digits may depend.
_LIBRARIES = (
    "numpy",
    "pandas",
    "scipy",
    "scikit-learn",
    "numba",
    "xgboost",
    "xgboost-cpu",
    "onnxruntime",
)


def release(version: str) -> tuple[int, ...]:
    """A version's first three numbers, which put releases in order."""
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])


def library_versions() -> dict[str, str]:
    """This package's version, and those of its numeric libraries that are installed."""
    from importlib.metadata import PackageNotFoundError, version

    versions = {"xper-dashboard": __version__}
    for name in _LIBRARIES:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions
