"""Give codes and columns to the models' notes of formats 1 and 2, which are bare sentences.

The sentences are copied here as they were released, so that today's can be reworded. This module
never changes.
"""

import re
from collections.abc import Callable, Sequence

from xper_core.archive.values import Json, Node

_CODES = {
    "The model gives the probability p of the good outcome, so the PD is 1 - p.": "turned",
    "The model's own cut-off is its mean PD on this table.": "mean cut-off",
}
_CHECKED, _IN_STAND_IN = "Checked against ", "In the stand-in, "
_LEFT_OUT = ("Left out for ", "An edit keeps ")
_ON_BINS = (": the bin “", ": with the edited bins the default rate is not monotone. It turns at “")
_OLDER_SAMPLE = re.compile(
    r" Saved by release \S+: a new run would differ within the sampling error\.$"
)
_QUOTED = re.compile("“([^“”]*)”")


def with_coded_notes(manifest: Node) -> Node:
    """A manifest in version 2's form, with notes as version 3 writes them."""
    columns = [
        name for name in manifest["book"]["source"]["table"]["columns"] if isinstance(name, str)
    ]
    # The longest first, since one name may start with another and a quotation mark.
    columns.sort(key=len, reverse=True)
    return {
        **manifest,
        "models": [_model(model, columns) for model in manifest["models"]],
        "results": [_result(result) for result in manifest.get("results", [])],
    }


def _model(model: Node, columns: Sequence[str]) -> Node:
    model = {**model, "notes": [_model_note(note, columns) for note in model.get("notes", ())]}
    if card := model.get("scorecard"):
        model["scorecard"] = {**card, "edits": [_edit(edit) for edit in card["edits"]]}
    return model


def _model_note(sentence: str, columns: Sequence[str]) -> Json:
    if sentence in _CODES:
        return _note(_CODES[sentence], [sentence])
    if sentence.startswith(_LEFT_OUT):
        return _note("left out", _pieces(sentence, lambda name: {"column": name}))
    start = next((words for words in (_CHECKED, _IN_STAND_IN) if sentence.startswith(words)), "")
    for column in columns:
        if sentence.startswith(opening := f"{start}“{column}”"):
            rest = sentence.removeprefix(opening)
            pieces = _with_bins(rest) if rest.startswith(_ON_BINS) else [rest]
            code = "checked" if start == _CHECKED else "about a column"
            return _note(code, [start, {"column": column}, *pieces])
    return sentence


def _edit(edit: Node) -> Node:
    if edit["type"] != "bins":
        return edit
    return {**edit, "action": _note("bins changed", _with_bins(edit["action"]))}


def _result(saved: Node) -> Node:
    """Without the remark on an older sample, which opening adds again."""
    if not (decompositions := saved["result"].get("decompositions")):
        return saved
    bare = {
        name: {**node, "description": _OLDER_SAMPLE.sub("", node["description"])}
        for name, node in decompositions.items()
    }
    return {**saved, "result": {"decompositions": bare}}


def _with_bins(text: str) -> list[Json]:
    return _pieces(text, lambda label: {"bin": label})


def _pieces(text: str, quoted: Callable[[str], Node]) -> list[Json]:
    return [quoted(part) if place % 2 else part for place, part in enumerate(_QUOTED.split(text))]


def _note(code: str, pieces: list[Json]) -> Node:
    columns = [piece["column"] for piece in pieces if isinstance(piece, dict) and "column" in piece]
    return {"code": code, "pieces": list(filter(None, pieces)), "columns": columns, "facts": {}}
