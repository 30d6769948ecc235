"""The Data page's choices of what the PD means, and the vintage curves."""

from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from xper_core.data.horizon import LONGEST_HORIZON, dates_in
from xper_core.data.roles import ROLES, Roles, roles_of, with_role
from xper_core.data.statuses import good_values
from xper_core.errors import listed
from xper_core.study.cache import Cache
from xper_core.topics.data.plots import vintage_curves
from xper_core.topics.data.vintages import vintages
from xper_core.topics.data.words.horizon import horizon_text, vintages_sentence
from xper_ui import choices, drafting, waiting, widgets
from xper_ui.draft import Draft
from xper_ui.internals import Container

DATE_RANGE = {
    "min_value": date(1900, 1, 1),
    "max_value": date(2199, 12, 31),
    "format": "YYYY-MM-DD",
}


def choose_horizon(draft: Draft) -> Container:
    """Say what counts as good, and draw the choices. Returns the place for the vintage curves."""
    roles = draft.roles
    if roles.bad:
        goods = good_values(draft.source.table, roles)
        names = listed([draft.dictionary.level(roles.target, value) for value in goods])
        widgets.caption(
            f"Counted as good: {names or 'nothing'}. Horizon: {horizon_text(roles).lower()}."
        )
    box = st.expander("What the PD means: horizon, dates and vintage curves")
    dated = waiting.result("dates", ("dates", draft.source), partial(_date_columns, draft))
    horizon, start, extract, default = box.columns(4)
    choices.held(
        horizon.number_input,
        "horizon",
        roles.horizon,
        lambda months: _take(horizon=months),
        "Horizon, months",
        1,
        LONGEST_HORIZON,
        None,
        placeholder="None given",
        help="The PD is the chance of default within so many months of the loan's start.",
    )
    _ask_column(start, draft, "date", "Start date", dated, disabled=False)
    choices.held(
        extract.date_input,
        "date of the extract",
        roles.as_of,
        lambda day: _take(as_of=day),
        "Date of the extract",
        None,
        **DATE_RANGE,
        disabled=not (roles.date or roles.as_of),
        help="When the outcomes were read. Loans that were younger than the horizon are set aside.",
    )
    is_moot = roles.continuous or not roles.date
    _ask_column(default, draft, "default date", "Default date", dated, disabled=is_moot)
    if not dated:
        box.caption(
            "No column is read as dates. If one holds them, set its type in the table below."
        )
    return box


def show_vintages(cache: Cache) -> None:
    if not cache.book.continuous:
        if found := cache.get(vintages):
            widgets.chart(vintage_curves(cache.book, found))
        widgets.caption(vintages_sentence(cache.book, found))


def _date_columns(draft: Draft) -> list[str]:
    table = draft.source.table
    return [name for name in table if dates_in(table, name) is not None]


def _take(**fields: object) -> None:
    drafting.choose(lambda now: now.with_roles(replace(now.roles, **fields)))  # type: ignore[arg-type]


def _ask_column(
    place: Container, draft: Draft, key: str, label: str, dated: list[str], *, disabled: bool
) -> None:
    """Ask which column has the role `key`, among those that hold dates and have no other date role."""
    roles, held = draft.roles, ROLES[key].columns(draft.roles)
    free = [name for name in dated if name not in (roles.target, roles.date, roles.default_date)]

    def given(now: Draft, column: str | None) -> Roles:
        roles, table = now.roles, now.source.table
        for old in ROLES[key].columns(roles):
            roles = with_role(roles, table, old, set(roles_of(roles, old)) - {key})
        if column is None:
            return roles
        kept = set() if ROLES[key].alone else set(roles_of(roles, column))
        return with_role(roles, table, column, {*kept, key})

    choices.held(
        place.selectbox,
        f"{key} column",
        held[0] if held else None,
        lambda column: drafting.choose(lambda now: now.with_roles(given(now, column))),
        label,
        [*held, *free],
        index=None,
        format_func=draft.dictionary.both_names,
        placeholder="Choose a column",
        disabled=disabled and not held,
        help=ROLES[key].meaning,
    )
