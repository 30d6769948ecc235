"""What commands print and write."""

import io
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from xper_core.errors import InputError
from xper_core.report.saving import write_atomically
from xper_core.runtime import progress

if TYPE_CHECKING:
    from xper_core.report.documents import Document


def use_utf8() -> None:
    """Print UTF-8 into files and pipes, where Windows would use a code page that lacks most letters.

    A terminal keeps the encoding that it can show.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def reporting() -> Iterator[None]:
    """Send each stage's label to standard error, and end an InputError with exit code 2."""
    said = {""}

    def say(fraction: float, label: str) -> None:
        if label not in said:
            said.add(label)
            print(f"{label} ...", file=sys.stderr)

    use_utf8()
    try:
        with progress.listening(say):
            yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, ensure_ascii=False))


def write(path: Path, content: bytes | Iterable[bytes]) -> None:
    write_atomically(path, content)
    print(f"Wrote {path}", file=sys.stderr)


def write_document(path: Path, document: "Document") -> None:
    """Write a document for Word if the file's name ends in .docx, and else as HTML."""
    from xper_core.report.html import to_html
    from xper_core.report.pictures import draw_charts
    from xper_core.report.word import to_word

    if path.suffix.lower() != ".docx":
        write(path, to_html(document))
        return
    pictures = draw_charts(document)
    if pictures.notice:
        say_notes([pictures.notice])
    write(path, to_word(document, pictures))


def say_notes(notes: list[str]) -> None:
    print(*(f"Note: {note}" for note in notes), sep="\n", file=sys.stderr)
