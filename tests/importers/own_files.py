"""Shared by the tests of other libraries' models."""

import numpy as np

from xper_core import decompose
from xper_core.importers.files import read_model
from xper_core.importers.matching import Matcher
from xper_core.importers.python.estimators import as_model
from xper_core.models.structure import structure_of


def read(content, X, name="model", **known):
    return read_model(name, content, Matcher(X, list(X), **known))


def assert_predicts(model, X, right, *, fast=True):
    np.testing.assert_allclose(as_model(model, X).predict(X), right, rtol=1e-9, atol=1e-12)
    assert (structure_of(as_model(model, X), X) is not None) == fast


def assert_decomposes_like(model, function, X, y):
    """The model's fast path against the general path on the library's own predictions."""
    found, right = (decompose(own, X[:40], y[:40], "brier") for own in (model, function))
    np.testing.assert_allclose(found.values, right.values, atol=1e-6)
