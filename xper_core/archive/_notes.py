"""Notes as JSON: a plain sentence as a string, and a `Note` with its code, pieces and facts."""

from collections.abc import Iterable

from xper_core.archive.values import Json, Unknown, read_value, write_value
from xper_core.notes import BinLabel, Column, Note, Piece


def write_note(note: str) -> Json:
    if not isinstance(note, Note):
        return note
    return {
        "code": note.code,
        "pieces": [_write_piece(piece) for piece in note.pieces],
        "columns": write_value(list(note.columns)),
        "facts": {name: write_value(fact) for name, fact in note.facts.items()},
    }


def read_note(node: Json) -> str:
    if isinstance(node, str):
        return node
    facts = {name: read_value(fact) for name, fact in node["facts"].items()}
    pieces = map(_read_piece, node["pieces"])
    return Note(node["code"], *pieces, columns=read_value(node["columns"]), **facts)


def write_notes(notes: Iterable[str]) -> list[Json]:
    return [write_note(note) for note in notes]


def read_notes(nodes: Iterable[Json]) -> tuple[str, ...]:
    return tuple(map(read_note, nodes))


def _write_piece(piece: Piece) -> Json:
    match piece:
        case Column(name):
            return {"column": write_value(name)}
        case BinLabel(label):
            return {"bin": label}
    return piece


def _read_piece(node: Json) -> Piece:
    match node:
        case str():
            return node
        case {"column": name}:
            return Column(read_value(name))
        case {"bin": label}:
            return BinLabel(label)
    raise Unknown("a part of a note")
