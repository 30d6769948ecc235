"""Save and read a model's core. A new core needs a writer, a reader and a line in `CORES`."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from xper_core.archive._parts import Parts
from xper_core.archive.values import Node, Unknown
from xper_core.importers.catboost.files import load_catboost
from xper_core.importers.catboost.json_form import CatBoostCore
from xper_core.importers.lightgbm.files import load_lightgbm
from xper_core.importers.lightgbm.text_form import LightGbmCore
from xper_core.importers.onnx.files import OnnxCore, load_onnx
from xper_core.importers.xgboost.files import load_booster
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.links import Link, OddsMap
from xper_core.models.model import BoosterCore, Core, RecalibratedCore, TurnedCore
from xper_core.models.terms import ProductCore

if TYPE_CHECKING:
    import xgboost


def _write_link(link: Link) -> Node:
    return {"name": link.name, "shape": float(link.shape), "odds": float(link.odds)}


def _read_link(node: Node) -> Link:
    # A link that is not known would be taken for the identity.
    if node["name"] not in ("logit", "probit", "gev", "probability", "identity"):
        raise Unknown(f"the link “{node['name']}”")
    return Link(name=node["name"], shape=node.get("shape", 0.0), odds=node.get("odds", 1.0))


def _write_linear(core: LinearCore | ProductCore, parts: Parts) -> Node:
    return {
        "intercept": float(core.intercept),
        "coefficients": parts.write_array(core.coefficients),
        "link": _write_link(core.link),
    }


def _read_linear(node: Node, parts: Parts) -> LinearCore:
    return LinearCore(
        intercept=node["intercept"],
        coefficients=parts.read_array(node["coefficients"]),
        link=_read_link(node["link"]),
    )


def _write_products(core: ProductCore, parts: Parts) -> Node:
    return {**_write_linear(core, parts), "terms": [list(term) for term in core.terms]}


def _read_products(node: Node, parts: Parts) -> ProductCore:
    linear, terms = _read_linear(node, parts), tuple(tuple(term) for term in node["terms"])
    return ProductCore(linear.intercept, linear.coefficients, terms, linear.link)


def _write_neural(core: NeuralCore, parts: Parts) -> Node:
    return {
        "hidden_weights": parts.write_array(core.first),
        "hidden_biases": parts.write_array(core.biases),
        "output_weights": parts.write_array(core.second),
        "intercept": float(core.intercept),
    }


def _read_neural(node: Node, parts: Parts) -> NeuralCore:
    return NeuralCore(
        first=parts.read_array(node["hidden_weights"]),
        biases=parts.read_array(node["hidden_biases"]),
        second=parts.read_array(node["output_weights"]),
        intercept=node["intercept"],
    )


def _write_trees(core: TreeCore, parts: Parts) -> Node:
    return {
        "roots": parts.write_array(core.roots),
        "left": parts.write_array(core.left),
        "right": parts.write_array(core.right),
        "column": parts.write_array(core.column),
        "threshold": parts.write_array(core.threshold),
        "missing_left": parts.write_array(core.missing_left),
        "level_set": parts.write_array(core.level_set),
        "levels": parts.write_array(core.levels),
        "value": parts.write_array(core.value),
        "cover": parts.write_array(core.cover),
        "offset": float(core.offset),
        "divisor": float(core.divisor),
        "link": _write_link(core.link),
        "booster": None if core.booster is None else _write_booster(core.booster, parts),
    }


def _read_trees(node: Node, parts: Parts) -> TreeCore:
    return TreeCore(
        roots=parts.read_array(node["roots"]),
        left=parts.read_array(node["left"]),
        right=parts.read_array(node["right"]),
        column=parts.read_array(node["column"]),
        threshold=parts.read_array(node["threshold"]),
        missing_left=parts.read_array(node["missing_left"]),
        level_set=parts.read_array(node["level_set"]),
        levels=parts.read_array(node["levels"]),
        value=parts.read_array(node["value"]),
        cover=parts.read_array(node["cover"]),
        offset=node["offset"],
        divisor=node["divisor"],
        link=_read_link(node["link"]),
        booster=load_booster(parts.read_bytes(node["booster"])) if node.get("booster") else None,
    )


def _write_booster(booster: "xgboost.Booster", parts: Parts) -> str:
    return parts.write_bytes(bytes(booster.save_raw("json")), "json")


def _write_xgboost(core: BoosterCore, parts: Parts) -> Node:
    return {"file": _write_booster(core.booster, parts)}


def _read_xgboost(node: Node, parts: Parts) -> BoosterCore:
    return BoosterCore(booster=load_booster(parts.read_bytes(node["file"])))


def _write_onnx(core: OnnxCore, parts: Parts) -> Node:
    return {
        "file": parts.write_bytes(core.content, "onnx"),
        "levels": [list(levels) for levels in core.levels],
        "first_class": core.first_class,
        "unruled": [list(column) for column in core.unruled],
    }


def _read_onnx(node: Node, parts: Parts) -> OnnxCore:
    return replace(
        load_onnx(parts.read_bytes(node["file"])),
        levels=tuple(tuple(levels) for levels in node.get("levels", ())),
        first_class=bool(node.get("first_class")),
        unruled=tuple((int(place), str(name)) for place, name in node.get("unruled", ())),
    )


def _write_lightgbm(core: LightGbmCore, parts: Parts) -> Node:
    return {"file": parts.write_bytes(core.content, "txt")}


def _read_lightgbm(node: Node, parts: Parts) -> LightGbmCore:
    return load_lightgbm(parts.read_bytes(node["file"]))


def _write_catboost(core: CatBoostCore, parts: Parts) -> Node:
    return {"file": parts.write_bytes(core.content, "json")}


def _read_catboost(node: Node, parts: Parts) -> CatBoostCore:
    return load_catboost(parts.read_bytes(node["file"]))


def _write_turned(core: TurnedCore, parts: Parts) -> Node:
    return {"core": write_core(core.inner, parts)}


def _read_turned(node: Node, parts: Parts) -> TurnedCore:
    return TurnedCore(inner=read_core(node["core"], parts))


def _write_recalibrated(core: RecalibratedCore, parts: Parts) -> Node:
    return {"core": write_core(core.inner, parts), **asdict(core.odds_map)}


def _read_recalibrated(node: Node, parts: Parts) -> RecalibratedCore:
    return RecalibratedCore(read_core(node["core"], parts), OddsMap(node["shift"], node["slope"]))


@dataclass(frozen=True)
class _Format:
    """How one type of core is saved. `extra` is the package's extra that installs its `modules`."""

    core: type
    write: Callable[..., Node]
    read: Callable[[Node, Parts], Core]
    extra: str | None = None
    modules: tuple[str, ...] = ()


# By the name in the file, which never changes.
CORES = {
    "linear": _Format(LinearCore, _write_linear, _read_linear),
    "products": _Format(ProductCore, _write_products, _read_products),
    "neural": _Format(NeuralCore, _write_neural, _read_neural),
    "trees": _Format(TreeCore, _write_trees, _read_trees),
    "xgboost": _Format(BoosterCore, _write_xgboost, _read_xgboost),
    "lightgbm": _Format(LightGbmCore, _write_lightgbm, _read_lightgbm),
    "catboost": _Format(CatBoostCore, _write_catboost, _read_catboost),
    "turned": _Format(TurnedCore, _write_turned, _read_turned),
    "recalibrated": _Format(RecalibratedCore, _write_recalibrated, _read_recalibrated),
    "onnx": _Format(OnnxCore, _write_onnx, _read_onnx, "onnx", ("onnx", "onnxruntime")),
}


def write_core(core: Core, parts: Parts) -> Node:
    name = {form.core: name for name, form in CORES.items()}[type(core)]
    return {"type": name, **CORES[name].write(core, parts)}


def read_core(node: Node, parts: Parts) -> Core:
    return _format(node).read(node, parts)


def missing_extra(node: Node) -> str | None:
    """The extra that a saved core needs, if it is not installed."""
    form = _format(node)
    if form.core in (TurnedCore, RecalibratedCore):
        return missing_extra(node["core"])
    return None if all(map(find_spec, form.modules)) else form.extra


def _format(node: Node) -> _Format:
    if node["type"] not in CORES:
        raise Unknown(f"a model of the type “{node['type']}”")
    return CORES[node["type"]]
