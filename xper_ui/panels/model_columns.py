"""Ask which column of a table of coefficients or points has which role."""

from pathlib import PurePath

import streamlit as st

from xper_core.errors import InputError
from xper_core.importers.coefficients.layouts import layout_of
from xper_core.importers.options import COEFFICIENT_ROLES, POINTS_ROLES
from xper_core.importers.points.rows import points_header
from xper_core.importers.tables import LayoutRefused, cells_of, column_names
from xper_ui import widgets
from xper_ui.workspace import ModelUpload

_NO_TABLES = (".json", ".ubj", ".onnx", ".cbm")


def ask_columns(upload: ModelUpload, key: str) -> tuple[tuple[str, str], ...]:
    """Ask which column has which role, and give each answer as a role and a heading."""
    earlier = dict(upload.options.columns)
    asked = upload.refusal.role if isinstance(upload.refusal, LayoutRefused) else None
    if PurePath(upload.name).suffix.lower() in _NO_TABLES or not st.toggle(
        "Say which column of its table is which",
        bool(earlier or asked),
        key=f"name columns {key}",
        persist_state="session",
        help="For a table of coefficients or points. A column that you do not name is found by its "
        "heading or its contents.",
    ):
        return ()
    of_points = bool({asked, *earlier} & set(POINTS_ROLES) or upload.options.scaling)
    holds = st.radio(
        "The table holds",
        ["Coefficients", "Points"],
        int(of_points),
        key=f"holds {key}",
        persist_state="session",
        horizontal=True,
    )
    try:
        cells = cells_of(upload.content)
        header = points_header(cells)[2] if holds == "Points" else layout_of(cells).header
    except InputError:
        header = []
    if not (names := column_names(header)):
        widgets.caption(f"No table of {holds.lower()} was found in this file.")
        return ()
    roles = POINTS_ROLES if holds == "Points" else COEFFICIENT_ROLES
    # With a first entry for no answer: a box that starts at a value cannot be emptied.
    choices = ["", *names]
    answers = {
        role: place.selectbox(
            f"Column of the {role}",
            choices,
            choices.index(earlier[role]) if earlier.get(role) in names else 0,
            lambda name: name or "No answer",
            key=f"column of {role} {key}",
            persist_state="session",
        )
        for role, place in zip(roles, st.columns(len(roles)), strict=True)
    }
    return tuple((role, heading) for role, heading in answers.items() if heading)
