"""Find the header and the rows in a file of coefficients: delimited, wide, or printed.

The reader of loan tables is no use here. It would drop a term named "total" as a sum, and merge
terms that differ by case.
"""

import csv
import io
import re
from dataclasses import dataclass
from itertools import pairwise

from xper_core.data.outcomes import words_of
from xper_core.data.reading.binary_files import read_sheet_cells, read_typed
from xper_core.data.reading.cells import kind, plain
from xper_core.data.reading.containers import unpacked
from xper_core.data.reading.context import Log, Options
from xper_core.data.reading.decoding import as_utf8
from xper_core.errors import InputError
from xper_core.text import label

LAYOUT = "Give one row a term, with the columns “term” and “coefficient”, and a row “Intercept”."
ESTIMATE = re.compile(r"coef|estimate|beta|weight|param|b$|log odds")
ODDS_RATIO = re.compile(r".*odds ?ratio|a?or$|odds$|exp (coef|b|est)|point estimate")
_UNIT = re.compile(r"|[-–%]|[(\[][^\d()\[\]]*[)\]]")
_MOST_ROWS = 20_000
_MOST_HEAD_ROWS = 200

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CELL = rf"(?:<? ?{_NUMBER}|NA|NaN|nan|-?[iI]nf)"
_R_HEADS = r"Estimate|Std\. Error|[zt] value|Pr\(>\|[zt]\|\)"
_PRINTED_HEAD = re.compile(
    rf"Estimate(?: +(?:{_R_HEADS}))+|(?:coef +std err|Coef\. +Std\.Err\.) +[zt] +P>.*"
)
_PRINTED_END = re.compile(rf"---|===|Signif|\(Dispersion|Residual|\[\d+ rows|(?:{_R_HEADS})( |$)")
_SAS_HEAD = re.compile(r"Parameter +DF +Estimate +(Standard +)?Error\b.*")
_SAS_ROW = re.compile(
    r"(\S+) +(.*?) *(?<!\S)([01]) +(-?\d*\.\d+(?:E-?\d+)?|-?\d+E-?\d+|(?<=0 ) *0|(?<=  )0)"
    r"(?: +(?:<?-?\d*\.\d*(?:E-?\d+)?|-?\d+E-?\d+))+"
)
_SAS_END = re.compile(r"Odds Ratio|Association of|NOTE|Note")


@dataclass(frozen=True)
class Layout:
    """`rows` are as long as `header`, and `remarks` is all the text around them."""

    header: list[str]
    rows: list[list[str]]
    remarks: str = ""
    printed: bool = False


def is_intercept(term: str) -> bool:
    return words_of(term) in ("intercept", "const", "constant", "cons", "x intercept")


def layout_of(content: bytes) -> Layout:
    """The table in a file of any format that a loan table may have, or in a printed summary."""
    log = Log()
    form, content = unpacked(content, log)
    if form == "text":
        found = _text_layout(as_utf8(content, None, log).decode())
    elif form == "spreadsheet":
        found = _in_rows(read_sheet_cells(content))
    else:
        stored = read_typed(form, content, Options(), log).head(_MOST_ROWS + 1)
        if stored.index.dtype.kind not in "iu":
            stored = stored.reset_index()
        cells = stored.astype(object).map(label, na_action="ignore").fillna("")
        found = _in_rows([[str(name) for name in stored], *cells.to_numpy().tolist()])
    if found is None:
        raise no_table()
    return found


def no_table() -> InputError:
    return InputError(
        f"This file is no model of a format that is read here, and no table of coefficients. {LAYOUT} "
        "A scorecard's table needs the columns “feature”, “bin” and “points”."
    )


def _text_layout(text: str) -> Layout | None:
    text = re.sub(r'(?i)\A"?sep=.*\n', "", text)
    lines = text.split("\n", _MOST_ROWS)
    if len(lines) > _MOST_ROWS:
        return None
    if found := _printed([re.sub(r"^(##|#>) ", "", line).strip() for line in lines]):
        return found

    def split(separator: str) -> list[list[str]]:
        source = "\n".join(line.strip() for line in lines) if separator == " " else text
        return list(csv.reader(io.StringIO(source), delimiter=separator, skipinitialspace=True))

    def merit(rows: list[list[str]]) -> int:
        return sum(map(_is_estimate, rows)) + 2 * any(
            len(row) > 1 and any(map(is_intercept, row)) for row in rows
        )

    # The comma comes late, since it loses a tie: it also splits the numbers of "debt;0,25".
    return _in_rows(max(map(split, "\t;|, "), key=merit))


def _is_estimate(row: list[str]) -> bool:
    # A Series after pandas' reset_index has a number as a heading.
    return {"word", "value"} <= {kind(cell) for cell in row[:50]} and row[-2:] != ["index", "0"]


def _printed(lines: list[str]) -> Layout | None:
    """A summary as R, statsmodels or SAS prints it. Terms may hold spaces, and numbers do not."""
    heads = [
        at
        for at, line in enumerate(lines)
        if _PRINTED_HEAD.fullmatch(line) or _SAS_HEAD.fullmatch(line)
    ]
    if not heads:
        return None
    if len(heads) > 1:
        raise InputError("The file holds several tables of coefficients. Keep only the model's.")
    head = lines[heads[0]]
    if _SAS_HEAD.fullmatch(head):
        header, row, end = ["Parameter", "Level1", "DF", "Estimate"], _SAS_ROW, _SAS_END
    else:
        in_r = re.findall(_R_HEADS, head)
        header = ["", *(in_r or ["coef", "std err", "z", "P>|z|", "[0.025", "0.975]"])]
        row = re.compile(rf"(.*?\S){f' +({_CELL})' * (len(header) - 1)}(?: +[*.]+)?")
        end = _PRINTED_END
    rows: list[list[str]] = []
    for line in filter(None, lines[heads[0] + 1 :]):
        if found := row.fullmatch(line[:1000]):
            rows.append([cell.strip() for cell in found.groups()])
        elif rows and end.match(line):
            break
        elif line.strip("-="):
            raise InputError(
                f"The line “{line[:80]}” of the printed summary is no term with its numbers. "
                "Export the coefficients as CSV."
            )
    return Layout(header, rows, "\n".join(lines), printed=True)


def _in_rows(rows: list[list[str]]) -> Layout | None:
    rows = [row for row in rows if not all(map(_is_blank_or_unit, row))]
    if not rows or len(rows) > _MOST_ROWS:
        return None
    for at, (row, below) in enumerate(pairwise(rows[:_MOST_HEAD_ROWS])):
        remarks = "\n".join(" ".join(above) for above in rows[:at])
        # R's write.table puts no heading above the row names.
        shifted = len(below) == len(row) + 1 and bool(below[-1].strip() and row[0].strip())
        header = [plain(cell) for cell in ([""] * shifted + row)]
        over_numbers = [
            name for name, cell in zip(header, below, strict=False) if kind(cell) == "value"
        ]
        if any(map(is_intercept, over_numbers)):
            return _wide(header, rows[at + 1 :], remarks)
        if _is_estimate(row) and any(map(is_intercept, row)):
            break
        if any(map(is_intercept, below)) and any(ESTIMATE.match(words_of(n)) for n in header[1:]):
            return _long(header, rows[at + 1 :], remarks)
        named = [name for name in map(words_of, over_numbers) if len(name.split()) < 5]
        if _is_estimate(below) and any(ESTIMATE.match(n) or ODDS_RATIO.match(n) for n in named):
            return _long(header, rows[at + 1 :], remarks)
    # The numbers have no heading that says what they are, as in pandas' ",0" or R's "x".
    first = next((at for at, row in enumerate(rows) if _is_estimate(row)), None)
    if first is None:
        return None
    width, above = len(rows[first]), rows[first - 1] if first else []
    header = [""] * (width - len(above)) + [plain(cell) for cell in above]
    return _long(header, rows[first:], "\n".join(" ".join(row) for row in rows[:first]))


def _is_blank_or_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell.strip())) and not is_intercept(cell)


def _long(header: list[str], rows: list[list[str]], remarks: str) -> Layout:
    width, even = len(header), []
    # The CSV of statsmodels' summary is rounded as in print, and does not quote a term's commas.
    summary = header[1:3] == ["coef", "std err"]
    for row in rows:
        if summary and len(row) > width and row[-1].strip():
            extra = len(row) - width + 1
            row = [", ".join(row[:extra]), *row[extra:]]
        if any(cell.strip() for cell in row[width:]) and any(kind(c) == "value" for c in row):
            raise InputError(
                f"The row “{' | '.join(row)[:80]}” has more fields than the header's {width}. "
                "Quote the fields that hold the separator."
            )
        cells = [cell.strip() for cell in row[:width]] + [""] * (width - len(row))
        if cells != header:
            even.append(cells)
    return Layout(header, even, remarks, printed=summary)


def _wide(header: list[str], rows: list[list[str]], remarks: str) -> Layout:
    """A column a term, as in SAS's OUTEST, whose own columns are named like _TYPE_."""
    records = [dict(zip(header, map(str.strip, row), strict=False)) for row in rows]
    records = [
        record
        for record, row in zip(records, rows, strict=True)
        if any(kind(cell) == "value" for cell in row) and record.get("_TYPE_", "PARMS") == "PARMS"
    ]
    if len(records) != 1:
        raise InputError(
            f"The table has a column for each term, and {len(records)} rows of estimates. "
            "Keep only the model's row."
        )
    (record,) = records
    own = [name for name in record if re.fullmatch(r"_[A-Z]+_|Obs|", name)]
    terms = [[name, record.get(name, "")] for name in header if name not in own]
    remarks += "".join(f"\n{name}: {record[name]}" for name in own)
    return Layout(["", "estimate" if "_TYPE_" in own else ""], terms, remarks)
