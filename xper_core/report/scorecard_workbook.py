"""A scorecard as an Excel workbook, which can be brought back as a model file."""

import io

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.importers.points.rows import SCALING_NAMES
from xper_core.importers.tables import EDITS_SHEET, PDS_SHEET, POINTS_SHEET
from xper_core.models.scorecard.card import Scorecard
from xper_core.notes import with_code

# Each column of `Scorecard.points` with its heading, width and number format.
_COLUMNS = {
    "feature": ("Feature", 28, "@"),
    "bin": ("Bin", 44, "@"),
    "count": ("Count", 11, "#,##0"),
    "default_rate": ("Default rate", 13, "0.0%"),
    "woe": ("WoE", 11, "0.000"),
    "iv": ("IV", 11, "0.0000"),
    "points": ("Points", 16, "General"),
}
_MOST_LETTERS = 32_767
_MOST_SCORES = 2000


def scorecard_workbook(card: Scorecard) -> bytes:
    """Write a scorecard as an Excel file.

    The sheet "Points" has the scaling and, under it, the points table. "Edits" lists the edits.
    A recalibrated card also has "PD by score", which says what was done and lists the new PDs.
    """
    import xlsxwriter

    table, buffer = card.points, io.BytesIO()
    if len(long := table.feature[table.bin.str.len() > _MOST_LETTERS]):
        raise InputError(
            f"A bin of “{long.iloc[0]}” lists more levels than a cell of Excel holds. "
            "Save the points table as CSV, or export the SQL."
        )
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        bold, sheet = workbook.add_format({"bold": True}), workbook.add_worksheet(POINTS_SHEET)
        scaling = (card.scaling.points, card.scaling.odds, card.scaling.pdo)
        for row, (name, number) in enumerate(zip(SCALING_NAMES, scaling, strict=True)):
            sheet.write_string(row, 0, name, bold)
            sheet.write_number(row, 1, number, workbook.add_format({"align": "left"}))
        top = len(scaling) + 1
        sheet.freeze_panes(top + 1, 0)
        for place, (key, (heading, width, form)) in enumerate(_COLUMNS.items()):
            style = workbook.add_format({"num_format": form})
            sheet.set_column(place, place, width)
            sheet.write_string(top, place, heading, bold)
            for row, cell in enumerate(table[key], top + 1):
                if form == "@":
                    sheet.write_string(row, place, str(cell), style)
                elif pd.notna(cell):
                    sheet.write_number(row, place, cell, style)
        sheet = workbook.add_worksheet(EDITS_SHEET)
        sheet.set_column(0, 0, 120)
        sheet.write_string(0, 0, EDITS_SHEET, bold)
        for row, edit in enumerate(card.edits or ["None were recorded."], 1):
            sheet.write_string(row, 0, str(edit))
        if notes := with_code(card.notes, "recalibrated"):
            sheet = workbook.add_worksheet(PDS_SHEET)
            sheet.set_column(0, 1, 14)
            sheet.write_string(0, 0, PDS_SHEET, bold)
            sheet.write_string(1, 0, str(notes[0]))
            sheet.write_row(2, 0, ("Score", "PD"), bold)
            scores = _whole_scores(card)
            sheet.write_column(3, 0, scores.tolist())
            shares = workbook.add_format({"num_format": "0.0000%"})
            sheet.write_column(3, 1, card.scaling.pds(scores).tolist(), shares)
    return buffer.getvalue()


def _whole_scores(card: Scorecard) -> Array:
    """Whole scores from the lowest possible to the highest, in steps that keep the table short."""
    low, high = (
        card.base_points + sum(pick(part.points for part in bins.bins) for bins in card.bins)
        for pick in (min, max)
    )
    step = 1 + (high - low) // _MOST_SCORES
    return np.arange(np.floor(low), np.ceil(high) + step, step)
