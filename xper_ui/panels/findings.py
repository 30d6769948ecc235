"""The log of findings on Validation: record what is decided about each, and add one's own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from xper_core.errors import InputError
from xper_core.study.findings import SEVERITIES, LoggedFinding
from xper_core.study.fitted import FittedModel
from xper_core.study.recording import own_finding, recorded, with_finding, without_finding
from xper_core.study.remarks import LONGEST_LINE
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.overview.analysis.findings import Entry, finding_log, forerunner
from xper_core.topics.overview.words import findings as words
from xper_core.validation.status import ALARMS
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels.remarks import DAYS, kept_text

_OPENED, _REFUSAL = "finding opened", "finding refusal"


def show_findings(study: Study, scope: Scope) -> None:
    """List the findings, each of which opens to its fields."""
    key = ("findings", study.cache, scope, study.findings)
    log = waiting.result("findings", key, partial(finding_log, study, scope))
    widgets.sentence(words.log_sentence(log, scope.fit.name))
    for entry in log:
        _show(study, entry, scope.fit.name, forerunner(log, entry))
    _offer_own(scope.fit)
    st.caption(
        "Each alarm starts a finding. What you enter is saved with the study at once. Accepting a "
        "finding changes no check's status."
    )
    widgets.link("report", "For the report to sign, go to Report and choose its layout")


def _show(study: Study, entry: Entry, model: str, earlier: Entry | None) -> None:
    book, finding = study.book, words.finding_of(study.book, entry)
    name, title = f"finding {tuple(entry.identity)}", words.full_title(book, entry, model)
    severity = (
        f"{finding.severity.capitalize()} severity" if finding.severity else "No severity yet"
    )
    label = f"**{widgets.text(title)}** :gray[{widgets.text(f'{severity} · {words.state(entry)}')}]"
    label += " :orange-badge[Evidence changed]" * bool(entry.shifts)
    # An expander whose label or place changes is drawn anew, so the one being edited is kept open.
    with st.expander(label, st.session_state.get(_OPENED) == entry.identity):
        if not finding.is_own:
            widgets.sentence(
                f"{words.evidence_text(book, entry)} {words.sequel_text(entry, model)}"
            )
        if entry.shifts:
            st.warning(widgets.text(words.shift_text(entry)))
        _fields(study, finding, name)
        with st.container(horizontal=True):
            if earlier:
                fields = ("severity", "owner", "due", "response")
                copied = {field: getattr(earlier.recorded, field) for field in fields}
                st.button(
                    widgets.text(f"Copy from “{words.full_title(book, earlier, model)}”"),
                    f"{name} copy",
                    "Takes its severity, owner, due date and response, but no reason for accepting it.",
                    on_click=partial(_record, finding, **copied),
                )
            # A finding whose alarm is gone keeps the evidence that started it.
            stands = finding.is_own or (entry.line is not None and entry.line.status in ALARMS)
            if entry.shifts and entry.evidence and stands:
                confirm = partial(_record, finding, **words.as_today(book, entry))
                st.button("Confirm on today's evidence", f"{name} confirm", on_click=confirm)
            if not entry.is_alarm:
                remove = partial(_remove, entry)
                st.button("Remove this finding", f"{name} remove", on_click=remove)


def _remove(entry: Entry) -> None:
    state.change(partial(without_finding, identity=entry.identity))


def _record(finding: LoggedFinding, **fields: object) -> None:
    st.session_state[_OPENED] = finding.identity
    state.change(lambda now: with_finding(now, finding, **fields))


def _fields(study: Study, finding: LoggedFinding, name: str) -> None:
    def keeper(field: str) -> Callable[[object], None]:
        return lambda entered: _record(finding, **{field: entered})

    def kept(field: str) -> dict[str, Any]:
        return kept_text(
            study, f"{name} {field}", lambda s: getattr(recorded(s, finding), field), keeper(field)
        )

    if finding.is_own:
        st.text_input("Title", max_chars=LONGEST_LINE, **kept("title"))
        st.text_area("What was found", height=80, **kept("description"))
    severity, owner, due = st.columns(3)
    with severity:
        choices.held(
            st.selectbox,
            f"{name} severity {study.id}",
            finding.severity,
            keeper("severity"),
            "Severity",
            list(dict.fromkeys(["", *SEVERITIES, finding.severity])),
            format_func=lambda level: level.capitalize() or words.NOT_SET,
        )
    owner.text_input("Owner", max_chars=LONGEST_LINE, **kept("owner"))
    with due:
        key = f"{name} due {study.id}"
        choices.held(st.date_input, key, finding.due, keeper("due"), "Due", None, *DAYS)
    response, reason = st.columns(2)
    response.text_area("Response", height=90, placeholder="What will be done", **kept("response"))
    reason.text_area(
        "Reason for accepting it",
        height=90,
        placeholder="With a reason, the finding counts as accepted",
        **kept("reason_to_accept"),
    )


def _offer_own(fit: FittedModel) -> None:
    def add() -> None:
        try:
            _record(own_finding(fit, st.session_state["own finding"]))
        except InputError as error:
            st.session_state[_REFUSAL] = str(error)

    with (
        st.form("own finding form", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input(
            "A finding of your own",
            max_chars=LONGEST_LINE,
            key="own finding",
            placeholder="Its title",
        )
        st.form_submit_button("Add this finding", on_click=add)
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(refusal)
