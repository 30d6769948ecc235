"""Find the header and the rows in a file of coefficients: delimited, wide, or printed."""

import re
from dataclasses import dataclass
from itertools import pairwise

from xper_core.data.outcomes import words_of
from xper_core.data.reading.cells import kind, plain
from xper_core.data.reading.small_tables import Cells
from xper_core.errors import InputError
from xper_core.importers.tables import LayoutRefused, is_estimate, is_intercept

ESTIMATE = re.compile(r"coef|estimate|beta|weight|param|b$|log odds")
ODDS_RATIO = re.compile(r".*odds ?ratio|a?or$|odds$|exp (coef|b|est)|point estimate")
_UNIT = re.compile(r"|[-–%]|[(\[][^\d()\[\]]*[)\]]")
_MOST_HEAD_ROWS = 200

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CELL = rf"(?:<? ?{_NUMBER}|NA|NaN|nan|-?[iI]nf)"
_R_HEADS = r"Estimate|Std\. Error|[zt] value|Pr\(>\|[zt]\|\)"
_PRINTED_HEAD = re.compile(
    rf"Estimate(?: +(?:{_R_HEADS}))+|(?:coef +std err|Coef\. +Std\.Err\.) +[zt] +P>.*"
)
_PRINTED_END = re.compile(
    rf"---|===|```|Signif|\(Dispersion|Residual|\[\d+ rows|(?:{_R_HEADS})( |$)"
)
_SAS_HEAD = re.compile(r"Parameter +DF +Estimate +(Standard +)?Error\b.*")
_SAS_ROW = re.compile(
    r"(\S+) +(.*?) *(?<!\S)([01]) +(-?\d*\.\d+(?:E-?\d+)?|-?\d+E-?\d+|(?<=0 ) *0|(?<=  )0)"
    r"(?: +(?:<?-?\d*\.\d*(?:E-?\d+)?|-?\d+E-?\d+))+"
)
_SAS_END = re.compile(
    r"Odds Ratio|Association of|NOTE|Note|Model (Information|Fit)|Probability model|Testing Global"
)
_SAS_FIGURE = re.compile(r"(?<!\S)(-?\d*\.\d{3,}|[01] +-?\d*\.\d+)(?!\S)")
_COMMENT = re.compile(r"[#>][#>' ]*|")


@dataclass(frozen=True)
class Layout:
    """A table's header and `rows` of the same length. `remarks` is all the text around them."""

    header: list[str]
    rows: list[list[str]]
    remarks: str = ""
    printed: bool = False


def layout_of(cells: Cells) -> Layout:
    """The table among a file's cells, or in its printed summary."""
    layout = _printed([line.strip() for line in cells.text.split("\n")]) or _in_rows(cells.rows)
    if layout is None:
        raise no_table()
    return layout


def no_table(why: str = "") -> InputError:
    """The error for a file in which no table of coefficients can be found."""
    return LayoutRefused(
        "This file is no model of a format that is read here, and no table of coefficients in a "
        f"layout that is.{why}"
    )


def _printed(lines: list[str]) -> Layout | None:
    """A summary as R, statsmodels or SAS prints it. Terms may hold spaces, and numbers do not."""
    bare = [_COMMENT.sub("", line, count=1).strip() for line in lines]
    heads = [
        at
        for at, line in enumerate(bare)
        if _PRINTED_HEAD.fullmatch(line) or _SAS_HEAD.fullmatch(line)
    ]
    if not heads:
        return None
    if bare[heads[0]] != lines[heads[0]]:
        # Beside a table that is no comment, a summary in comments is only a remark.
        if any(is_intercept(re.split(r"[,;\t]", line)[0]) for line in {*lines} & {*bare}):
            return None
        lines = bare
    head = lines[heads[0]]
    if _SAS_HEAD.fullmatch(head):
        header, row, end = ["Parameter", "Level1", "DF", "Estimate"], _SAS_ROW, _SAS_END
    else:
        in_r = re.findall(_R_HEADS, head)
        header = ["", *(in_r or ["coef", "std err", "z", "P>|z|", "[0.025", "0.975]"])]
        row = re.compile(rf"(.*?\S){f' +({_CELL})' * (len(header) - 1)}(?: +[*.]+)?")
        end = _PRINTED_END
    rows: list[list[str]] = []
    for start, stop in pairwise([*heads, len(lines)]):
        page, ended = _page(lines[start + 1 : stop], row, end)
        # Only SAS repeats a header, on each page of one table.
        goes_on = row is _SAS_ROW and lines[start].split() == head.split()
        repeats = {tuple(cells[:2]) for cells in page} & {tuple(cells[:2]) for cells in rows}
        if repeats or (len(heads) > 1 and not goes_on) or (ended and stop < len(lines)):
            raise InputError(
                "The file holds several tables of coefficients. Keep only the model's."
            )
        rows += page
    return Layout(header, rows, "\n".join(lines), printed=True)


def _page(
    lines: list[str], row: re.Pattern[str], end: re.Pattern[str]
) -> tuple[list[list[str]], bool]:
    """The rows under one header, and whether the table ends there."""
    rows: list[list[str]] = []
    title = ""
    for line in (line for line in lines if line):
        cells = row.fullmatch(line[:1000])
        if cells and not title:
            rows.append([cell.strip() for cell in cells.groups()])
        elif rows and end.match(line):
            return rows, True
        elif line.strip("-="):
            # The titles of SAS's next page hold no estimates, and no row follows without a header.
            title = title or line
            if cells or row is not _SAS_ROW or _SAS_FIGURE.search(line):
                raise LayoutRefused(
                    f"The line “{(title if cells else line)[:80]}” of the printed summary is no term "
                    f"with its numbers."
                )
    return rows, False


def _in_rows(rows: list[list[str]]) -> Layout | None:
    rows = [row for row in rows if not all(map(_is_blank_or_unit, row))]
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
        if is_estimate(row) and any(map(is_intercept, row)):
            break
        if any(map(is_intercept, below)) and any(ESTIMATE.match(words_of(n)) for n in header[1:]):
            return _long(header, rows[at + 1 :], remarks)
        named = [name for name in map(words_of, over_numbers) if len(name.split()) < 5]
        if is_estimate(below) and any(ESTIMATE.match(n) or ODDS_RATIO.match(n) for n in named):
            return _long(header, rows[at + 1 :], remarks)
    # The numbers have no heading that says what they are, as in pandas' ",0" or R's "x".
    first = next((at for at, row in enumerate(rows) if is_estimate(row)), None)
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
            why = f"The row “{' | '.join(row)[:80]}” has more fields than the header's {width}."
            if header[:2] == ["term", "coefficient"]:
                raise InputError(f"{why} Quote the fields that hold the separator.")
            raise no_table(f" {why}")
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
    of_sas = [name for name in record if re.fullmatch(r"_[A-Z]+_|Obs|", name)]
    terms = [[name, record.get(name, "")] for name in header if name not in of_sas]
    remarks += "".join(f"\n{name}: {record[name]}" for name in of_sas)
    return Layout(["", "estimate" if "_TYPE_" in of_sas else ""], terms, remarks)
