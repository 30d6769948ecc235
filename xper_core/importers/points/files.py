"""A scorecard as a points table: our own, or as optbinning or scorecardpy writes it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.errors import InputError, listed
from xper_core.importers.matching import MappingRefused, Matcher
from xper_core.importers.points._features import feature_bins, rows_near_edges
from xper_core.importers.points._labels import bin_of, decimals, without_guard
from xper_core.importers.points.rows import PointsTable, Row
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.scaling import Scaling

_ONE_BORROWER = (
    "give any one borrower's score, that borrower's odds of good to bad from predict_proba, and "
    "the points that double the odds, below zero if a higher score is riskier"
)
_WHERE_SCALING_IS = {
    "own": "",
    "optbinning": " In optbinning they are scorecard_points, odds and pdo. With min_max, no scaling "
    f"or reverse_scorecard, {_ONE_BORROWER}.",
    "scorecardpy": " In scorecardpy they are points0, 1 / odds0 and pdo, by default 600,19,50.",
}
_WRITE_CODES = "write its values in place of its name, as Code -9, Code -8 or as ['a', 'b']"


def read_points(table: PointsTable, matcher: Matcher) -> Scorecard:
    """The scorecard in a points table. docs/own-models.md has every rule.

    Raises
    ------
    InputError
        If the table is broken, or leaves open what decides its scores or its PDs.
    """
    matcher.notes.extend(table.notes)
    features = defaultdict(list)
    for row in table.rows:
        name = row.feature if row.feature in matcher.table else without_guard(row.feature).strip()
        features[name].append(row)
    columns = _columns(features, matcher)
    bins, special = [], list[Row]()
    for name, rows in features.items():
        parsed: list[tuple[Row, Bin]] = []
        for row in rows:
            if (card_bin := bin_of(row, table.dialect)) is None:
                special.append(row)
            else:
                parsed.append((row, card_bin))
        if not parsed:
            raise rows[0].fault(f"“{rows[0].bin}” is no interval and no list of levels.")
        bins.append(feature_bins(parsed, matcher.table[columns[name]], table.dialect, matcher))
    if table.dialect == "optbinning":
        _require_intercept(table, list(features.values()))
        matcher.notes.extend(_on_special_bins(table, special))
        matcher.notes.extend(_on_rounded_edges(list(features.values()), bins, matcher.table))
    matcher.notes.extend(_on_omitted_values(table, list(features.values()), bins))
    return Scorecard.of(bins, _scaling(table, matcher), table.base_points or 0.0)


def _columns(features: Mapping[str, Sequence[Row]], matcher: Matcher) -> dict[str, str]:
    names = list(features)
    try:
        # As inputs with levels, which take a whole column of any type and are never dummies.
        codings = matcher.codings(names, [("",)] * len(names))
    except MappingRefused as refusal:
        rows = [
            features[match.input][0].number for match in refusal.matches if match.column is None
        ]
        where = f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows))}"
        hint = f"See {where} of the points table. A row of base points is called “Base points”."
        raise MappingRefused(f"{refusal} {hint}", refusal.matches) from None
    return {name: str(coding.feature) for name, coding in zip(names, codings, strict=True)}


def _scaling(table: PointsTable, matcher: Matcher) -> Scaling:
    said, asked = table.scaling, matcher.options.scaling
    if said and asked and not np.allclose(astuple(said)[:3], astuple(asked)[:3], rtol=1e-9):
        raise InputError(f"The file has its own scaling: {said}. Do not give another.")
    pdo = _shown_pdo(table.rows)
    shown = "" if pdo is None else f" Its WoE and coefficients show {pdo:.6g} points to double."
    if (scaling := said or asked) is None:
        raise MappingRefused(
            "The points table does not say which PD a score stands for. Give its scaling: a score, "
            "the odds of good to bad there, and the points that double them. Do so on the Models "
            "page, with --score-scaling 600,50,20, or as `scaling` in Python."
            f"{_WHERE_SCALING_IS[table.dialect]}{shown}",
            matcher.record(),
        )
    if pdo is not None and abs(scaling.pdo / pdo - 1) > 0.1:
        raise InputError(
            f"The points table does not fit {scaling.pdo:g} points to double the odds.{shown}"
            f"{_WHERE_SCALING_IS[table.dialect]}"
        )
    whose = "the file's" if said else "your"
    matcher.notes.append(f"PDs follow from {whose} scaling: {scaling}.")
    if table.dialect == "optbinning" and (pdo is None or pdo < 0):
        matcher.notes.append(
            "optbinning's scores have the odds that it was given only with pdo_odds, and without "
            f"reverse_scorecard. Otherwise, {_ONE_BORROWER}."
        )
    if table.dialect == "scorecardpy" and scaling.odds < 1:
        matcher.notes.append(
            "Those odds make most borrowers at that score bad. scorecardpy's odds0 are bad to good, "
            "so give 1 / odds0."
        )
    return scaling


def _shown_pdo(rows: Sequence[Row]) -> float | None:
    """The points to double the odds, from how points fall as a bin's log-odds of bad rise."""
    figures = [
        (row.feature, row.woe * row.coefficient, row.points)
        for row in rows
        if row.woe and row.coefficient and row.bin.strip().startswith(("[", "(", "<"))
    ]
    frame = pd.DataFrame(figures, columns=["feature", "log_odds", "points"]).set_index("feature")
    frame -= frame.groupby("feature").transform("mean")
    if not (spread := (frame.log_odds**2).sum()):
        return None
    return float(-(frame.log_odds * frame.points).sum() / spread * np.log(2)) or None


def _require_intercept(table: PointsTable, features: Sequence[Sequence[Row]]) -> None:
    if table.base_points is None and all(min(r.points for r in rows) == 0 for rows in features):
        raise InputError(
            "Every feature's lowest points are 0, as with optbinning's intercept_based, whose table "
            "leaves out what every borrower starts with. Add a row with the variable “basepoints”, "
            "no bin, and the scorecard's intercept_ as its points, or 0 if it has none."
        )


def _on_special_bins(table: PointsTable, special: Sequence[Row]) -> list[str]:
    """Notes on optbinning's bins for special codes, whose codes it omits. One in use is refused."""
    # An unused one has the points of a WoE of 0, which are the same in every feature.
    neutral, times = Counter(row.points for row in special).most_common(1)[0] if special else (0, 0)
    slack = 1 if all(row.points.is_integer() for row in table.rows) else 1e-9
    for row in special:
        if row.bin.strip() != "Special":
            in_use = row.count != 0
        elif row.count is None:
            in_use = times > 1 and table.base_points is None and abs(row.points - neutral) > slack
        else:
            in_use = row.count > 0
        if in_use:
            raise row.fault(
                f"“{row.bin}” is a bin for special codes, and optbinning does not write which they "
                f"are. In the file, {_WRITE_CODES}."
            )
    if all(row.count == 0 for row in special):
        return []
    return [
        "No value was put in a bin “Special”, since the table does not say which belong there. If "
        f"a feature was binned with special_codes, {_WRITE_CODES}."
    ]


def _on_rounded_edges(
    features: Sequence[Sequence[Row]], bins: Sequence[FeatureBins], loans: pd.DataFrame
) -> list[str]:
    near, most = {}, 0
    for rows, of_feature in zip(features, bins, strict=True):
        if of_feature.edges:
            digits = max(decimals(row) for row in rows if row.bin.strip().endswith(")"))
            numbers = pd.Series(as_numbers(loans[of_feature.feature]))
            if (flags := rows_near_edges(of_feature, numbers, digits)).any():
                near[of_feature.feature], most = flags, max(most, digits)
    if not near:
        return []
    count = int(pd.DataFrame(near).any(axis=1).sum())
    return [
        f"optbinning printed its edges with {most} decimals. {count:,} of {len(loans):,} rows lie "
        f"within that rounding of an edge, in {listed(near)}, so their points may be those of the "
        "next bin. For exact edges, fit with show_digits=8, and give each feature a split_digits "
        "of 8 or less in binning_fit_params. A check against its own scores settles it."
    ]


def _on_omitted_values(
    table: PointsTable, features: Sequence[Sequence[Row]], bins: Sequence[FeatureBins]
) -> list[str]:
    if table.dialect == "optbinning" and any(of_feature.holds == "levels" for of_feature in bins):
        return [
            "A level that no bin lists gets the points of “Missing”, as in optbinning's score. Its "
            "predict_proba gives such a level a WoE of 0 instead."
        ]
    if table.dialect != "scorecardpy":
        return []
    notes = ["A level or a missing value that no bin lists gets 0 points, as in scorecard_ply."]
    # It matches codes only if every bin of the feature that is no interval reads as an integer.
    overlooked = [
        of_feature.feature
        for rows, of_feature in zip(features, bins, strict=True)
        if any(part.codes for part in of_feature.bins)
        and not all(
            re.fullmatch(r"-?\d+|\[.*\)", part) for row in rows for part in row.bin.split("%,%")
        )
    ]
    if overlooked:
        notes.append(
            f"The special values of {listed(overlooked)} get the points of their own bins. In a "
            "column with decimals or missing values,"
            " scorecard_ply gives them those of an interval instead."
        )
    return notes
