"""Turn version 1's manifest into version 2's. The parts are read where they lie.

Version 1 listed the program's objects as `records`, each a `type` with its `fields`, and referred to
the nth as `{"record": n}`. Both formats are fixed, so this module needs no class and never changes.
"""

from xper_core.archive.values import Damaged, Json, Node

_ONLY_RELEASE = "0.1.0"
_RESULTS_KEPT = ("xper", "xper of a sample", "xper across rates", "cross-validation")

# For each record that carries over: its fields that version 2 calls otherwise.
_RENAMED = {
    "Roles": {
        "bad": "bad_values",
        "excluded": "excluded_values",
        "codes": "category_codes",
        "gap_codes": "missing_codes",
    },
    "NumberCoding": {"flagged": "missing_flag"},
    "RankCoding": {"shares": "ranks", "flagged": "missing_flag", "smooth": "splines"},
    "NeuralCore": {
        "first": "hidden_weights",
        "biases": "hidden_biases",
        "second": "output_weights",
    },
    "BoosterCore": {"booster": "file"},
    "OnnxCore": {"content": "file"},
    "Policy": {"stakes": "payoffs"},
}
_TYPES = {
    "NumberCoding": "number",
    "RankCoding": "rank",
    "LevelCoding": "dummies",
    "CodeCoding": "codes",
    "LinearCore": "linear",
    "NeuralCore": "neural",
    "TreeCore": "trees",
    "BoosterCore": "xgboost",
    "OnnxCore": "onnx",
}


def migrated(manifest: Node) -> Node:
    """The same study in version 2's form, without the results that are no longer saved."""
    old = _Records(manifest["records"])
    book = old.plain(manifest["book"])
    return {
        "made_with": manifest["made_with"],
        "book": {
            "source": book["source"],
            "roles": book["roles"],
            "split": book["split"],
            "rows": {"sample": book["part"], "description": book["split_description"]},
        },
        "models": [old.model(fit) for _, fit in manifest["fits"]["dict"]],
        "settings": {
            "model": manifest["chosen"],
            "cutoff": manifest["cutoff"],
            "payoffs": old.plain(manifest["stakes"]),
            "xper_options": old.plain(manifest["requests"]),
        },
        "results": [
            {
                "name": name,
                "computed_by": _ONLY_RELEASE,
                "arguments": [old.argument(argument) for argument in arguments["tuple"]],
                "result": {"frame" if "table" in result else "decompositions": old.plain(result)},
            }
            for name, arguments, result in manifest["results"]
            if name in _RESULTS_KEPT
        ],
    }


class _Records:
    def __init__(self, records: list[Node]) -> None:
        self._records = records
        # Records that each refer twice to the next would unfold without end.
        self._steps_left = 100_000 + 10 * len(str(records))

    def _record(self, reference: Node) -> Node:
        return self._records[reference["record"]]

    def plain(self, node: Json) -> Json:
        """A node with records for references, lists for tuples, and bare names for parts."""
        self._steps_left -= 1
        if self._steps_left < 0:
            raise Damaged("The records refer to each other too often")
        match node:
            case {"record": _}:
                kind, fields = self._record(node)["type"], self._record(node)["fields"]
                renamed = _RENAMED.get(kind, {})
                converted = {
                    renamed.get(key, key): self.plain(value) for key, value in fields.items()
                }
                return {"type": _TYPES[kind], **converted} if kind in _TYPES else converted
            case {"tuple": items}:
                return [self.plain(item) for item in items]
            case {"dict": pairs}:
                return {key: self.plain(value) for key, value in pairs}
            case {"array": part} | {"xgboost": part} | {"bytes": part}:
                return part
        return node

    def model(self, reference: Node) -> Node:
        fit = self.plain(reference)
        model = fit.pop("model")
        codings = model.pop("encoder")["codings"]
        # A model's settings are tagged values in both versions.
        settings = self._record(self._record(reference)["fields"]["model"])["fields"]["settings"]
        return {**fit, **model, "codings": codings, "settings": settings}

    def argument(self, node: Json) -> Node:
        if not (isinstance(node, dict) and "record" in node):
            return {"value": node}
        match self._record(node):
            case {"type": "Fit", "fields": {"name": name}}:
                return {"model": name}
            case {"type": "Policy"}:
                return {"policy": self.plain(node)}
            case {"type": "Request"}:
                return {"xper_options": self.plain(node)}
        raise Damaged("A result has an argument that version 1 never gave it")
