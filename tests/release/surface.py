"""All that a program written against this package can lean on, as one set of plain facts.

`849950a.txt` holds the facts of that release. To pin a later one, run this module at its commit:
`python -m tests.release.surface > tests/release/COMMIT.txt`.
"""

import inspect
import io
import json
import tempfile
from contextlib import chdir
from dataclasses import fields, is_dataclass

import pandas as pd
import typer.main
from typer.testing import CliRunner

import xper_core as xp
import xper_ui
from tests.books import messy
from xper_core.topics.registry import TOPICS
from xper_ui.launcher import app

# These must stay, but what lies inside them is a model's own business.
_OPAQUE = {"core", "encoder"}


def calls():
    for package in (xp, xper_ui):
        for name in package.__all__:
            export = getattr(package, name)
            yield f"{package.__name__}.{name}"
            if inspect.isfunction(export):
                yield from _parameters(name, export)
    yield f"InputError is a ValueError: {issubclass(xp.InputError, ValueError)}"


def _parameters(name, function):
    for place, given in enumerate(inspect.signature(function).parameters.values()):
        default = "" if given.default is given.empty else f" = {given.default!r}"
        kind = f"position {place}" if given.kind is given.POSITIONAL_OR_KEYWORD else given.kind.name
        yield f"{name}({given.name}{default}): {kind.lower()}"


def results():
    X, y = messy(240)
    amount = X.income + X.arrears
    logit = xp.train("logit", X, y)
    decomposition = xp.decompose(logit, X, y)
    table = xp.read_table(io.BytesIO(b"a,b\n1,x\n2,y\n"))
    few = {"borrowers": 2, "generations": 2}
    found = {
        "read_table attrs": table.attrs,
        "train logit": logit,
        "train linear": xp.train("linear", X, amount),
        "train forest": xp.train("forest", X, y, trees=2, leaves=4, leaf_rows=5),
        "train xgboost": xp.train("xgboost", X, y, trees=2, depth=2, rate=0.1),
        "train neural": xp.train("neural", X, y, units=2, decay=1.0, steps=3),
        "train probit": xp.train("probit", X, y, ridge=1.0),
        "train bgeva": xp.train("bgeva", X, y),
        "decompose": decomposition,
        "shap_values": xp.shap_values(logit, X),
        "accumulated_local_effects": xp.accumulated_local_effects(logit, X, "income"),
        "similarity_network": xp.similarity_network(decomposition.individual),
        "find_groups": xp.find_groups(decomposition.individual, k=2),
        "compare_group_models": xp.compare_group_models("logit", X, y, X, y, k=2),
        "score": xp.score(y, logit.predict(X)),
        "delong_test": xp.delong_test(y, logit.predict(X), X.income),
        "select_features": xp.select_features("logit", X, y),
        "select_features linear": xp.select_features("linear", X, amount),
        "counterfactuals": xp.counterfactuals(logit, X.head(1), X),
        "stress": xp.stress(X, y, default_rate=0.5),
    }
    for by in ("model", "feature", "bin"):
        found[f"robustness by {by}"] = xp.robustness(logit, X, by=by, **few)
    for name, result in found.items():
        yield from _parts(name, result)
    for metric in (
        *("auc", "gini", "brier", "log_loss", "accuracy", "balanced_accuracy", "sensitivity"),
        *("specificity", "precision", "profit", "r2", "mse", "mae", "approval_rate", "prediction"),
    ):
        yield f"metric {xp.decompose(logit, X[:30], y[:30], metric).metric}"


def _parts(path, value):
    if isinstance(value, pd.DataFrame):
        yield from (f"{path} column {name}" for name in value)
    if isinstance(value, pd.DataFrame | pd.Series) and value.index.inferred_type == "string":
        yield from (f"{path} row {name}" for name in value.index)
    if isinstance(value, dict):
        yield from (f"{path} key {name}" for name in value)
    if is_dataclass(value):
        names = {field.name for field in fields(value)} | set(dir(value))
        for name in sorted(name for name in names if not name.startswith("_")):
            part = getattr(value, name)
            if name in _OPAQUE:
                yield f"{path}.{name}"
            elif inspect.ismethod(part):
                yield f"{path}.{name}()"
                yield from _parameters(f"{path}.{name}", part)
            elif part is not None:
                kind = "record" if is_dataclass(part) else type(part).__name__
                yield f"{path}.{name}: {kind.replace('float64', 'float')}"
                yield from _parts(f"{path}.{name}", part)


def flags():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        arguments = [given for given in command.params if not given.opts[0].startswith("-")]
        for place, given in enumerate(arguments):
            yield f"xper {name} argument {place}: {given.name}"
        for given in command.params:
            for flag in (*given.opts, *given.secondary_opts) if given not in arguments else ():
                takes = "alone" if given.is_flag else "many" if given.multiple else "one"
                yield f"xper {name} {flag}: {takes}, default {given.default!r}"


def outputs():
    def run(line):
        done = CliRunner().invoke(app, line.split())
        assert done.exit_code == 0, done.output
        return done.stdout

    X, y = messy(240)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for target, outcome, kind in (("bad", y, "logit"), ("lgd", X.income**3 + y, "linear")):
            X.assign(**{target: outcome}).to_csv("loans.csv", index=False)
            X.head(3).to_csv("new.csv", index=False)
            line = f"explain loans.csv --target {target} --model {kind} --json --save s.xper"
            for key, value in json.loads(run(line)).items():
                yield f"explain --json of {kind}: {key} is {type(value).__name__}"
            header = run("score s.xper new.csv").splitlines()[0].split(",")
            yield from (f"score of {kind}: column {n} is {name}" for n, name in enumerate(header))
        done = CliRunner().invoke(app, ["report", "s.xper", "--out", "r.html", "--section", "?"])
    yield f"an InputError exits with {done.exit_code}"
    sections = done.output.split("Choose one of: ")[1].strip(".\n").split(", ")
    yield from (f"report --section {name}" for name in sections)


def addresses():
    yield from (f"page /{key}" for key in TOPICS)


def facts():
    return {*calls(), *results(), *flags(), *outputs(), *addresses()}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
