"""The one way to draw a widget whose value decides what a page shows.

Each function draws a widget, gives its value, and keeps that value in the address and in the tab. So it
outlasts a reload, a change of tab and a visit to another page, and a guest gets the same view::

    view = choices.tabs("Every feature", "Pairs", formerly={"Grid": "Every feature"})
    feature = choices.one("feature", "Feature", names, leading, format_func=dictionary.name)
    columns = choices.several("columns", "Columns", names, names[:3])
    overlay = choices.switch("overlay", "Show the other models", True)
    rate = choices.number("rate", "Bad rate, %", 5.0, 0.0, 100.0, step=1.0)
    for curve in choices.paged("page", curves, 24): ...

The first argument names the choice on its page. On /effects, "feature" is the parameter `effects.feature`,
and the widget's key is "effects feature". Names are promised, so list them in docs/reference.md. Options are
raw names or numbers, never labels: `format_func` words them. Other keywords go to the Streamlit widget.

The standard value stays out of the address. A link's value that cannot be used gives way to the standard
one, and the page says so. `belong_to` ties choices to a borrower or the like, and `choose` sets one from a
callback. A widget for something that is kept elsewhere, such as `Settings`, is drawn by `held`. A field that
only prepares an action is no choice: give it a `key` and `persist_state="session"`.

Streamlit's `bind="query-params"` does not serve: it writes labels, and drops a bad value without a word.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Generic, TypeVar, cast

import streamlit as st

from xper_ui import spelling, state
from xper_ui.page_scripts import ROUND_TRIP
from xper_ui.spelling import written
from xper_ui.tab import this_tab
from xper_ui.view import Choice, short_form

T = TypeVar("T")
Number = TypeVar("Number", int, float)
_FIRST: Any = object()
_MOST_TABS = 5
_EARLIEST_DAY, _LATEST_DAY = date(1800, 1, 1), date(2200, 1, 1)


def held(
    widget: Callable[..., Any],
    key: str,
    value: T,
    keep: Callable[[T], object],
    /,
    *arguments: object,
    **named: object,
) -> None:
    """Draw `widget(*arguments, **named)` showing `value`. What the user changes it to goes to `keep`."""
    keywords = passing_on(key, value, keep)
    if key in st.session_state and written(st.session_state[key]) != written(value):
        _drawn()[key].replaced = written(st.session_state[key])
    st.session_state[key] = value
    widget(*arguments, **keywords, **named)


def passing_on(key: str, shown: T, keep: Callable[[T], object]) -> dict[str, Any]:
    """Widget keywords that pass any change from `shown` to `keep`, even if a run is cut short."""
    earlier = _drawn().get(key)
    _drawn()[key] = _Drawn(written(shown), keep, earlier.replaced if earlier else None)
    return {"key": key, "on_change": _pass_on, "args": (key,)}


def catch_up() -> None:
    """Pass on the changes whose callbacks a quick second click has cut short. The frame calls this."""
    for key in list(_drawn()):
        _pass_on(key)


def one(
    name: str,
    label: str,
    options: Iterable[T],
    standard: T = _FIRST,
    *,
    then: Callable[[T], object] | None = None,
    **named: object,
) -> T:
    """Draw a box for one of the options, at first the first. `index=None` lets it be cleared to None.

    `then` is told when the user chooses another.
    """
    offered = list(options)
    standard = offered[0] if standard is _FIRST else standard
    allowed = [*offered, cast(T, None)] if named.get("index", 0) is None else offered
    field = _Field(name, standard, partial(spelling.one_of, allowed), then)
    return field.draw(st.selectbox, label, offered, **named)


def several(
    name: str,
    label: str,
    options: Iterable[T],
    standard: Iterable[T] = (),
    *,
    pills: bool = False,
    **named: object,
) -> list[T]:
    """Draw a list, or a row of `pills`, from which any number of the options can be chosen."""
    offered = list(options)
    field = _Field(name, list(standard), partial(spelling.some_of, offered))
    widget = partial(st.pills, selection_mode="multi") if pills else st.multiselect
    return field.draw(widget, label, offered, **named)


def switch(name: str, label: str, standard: bool = False, **named: object) -> bool:
    """Draw a toggle, and tell whether it is on."""
    return _Field(name, standard, partial(spelling.one_of, [False, True])).draw(
        st.toggle, label, **named
    )


def number(
    name: str,
    label: str,
    standard: Number,
    lowest: Number | None = None,
    highest: Number | None = None,
    *,
    slider: bool = False,
    **named: object,
) -> Number:
    """Draw a field or a `slider` for a number of the same type as `standard`."""
    field = _Field(name, standard, partial(spelling.number, type(standard), lowest, highest))
    if slider:
        return field.draw(st.slider, label, lowest, highest, **named)
    named.setdefault("step", 1 if isinstance(standard, int) else 0.01)
    return field.draw(st.number_input, label, lowest, highest, **named)


def number_or_none(
    name: str, label: str, standard: float | None, *, scale: float = 1, **named: object
) -> float | None:
    """Draw a field for a number, which may be left empty. Only the field shows it times `scale`."""

    def times(factor: float, number: float | None) -> float | None:
        # Rounding drops the binary noise of the product, so that 1.72% is 0.0172.
        return number if number is None or factor == 1 else float(f"{factor * number:.15g}")

    field = _Field(
        name, standard, lambda text: spelling.number(float, None, None, text) if text else None
    )
    value = field.value()

    def keep(typed: float | None) -> None:
        field.keep(times(1 / scale, typed))

    held(st.number_input, field.key(), times(scale, value), keep, label, value=None, **named)
    return value


def span(
    name: str,
    label: str,
    standard: tuple[float, float],
    lowest: float,
    highest: float,
    **named: object,
) -> tuple[float, float]:
    """Draw a slider for a range."""
    field = _Field(name, standard, partial(spelling.ends, lowest, highest))
    return field.draw(st.slider, label, lowest, highest, **named)


def bounds(name: str, title: str, standard: tuple[float, float]) -> tuple[float, float]:
    """Draw two fields for a range. A reversed range stays in them with an error, and is not used."""
    field = _Field(name, standard, partial(spelling.ends, None, None))
    in_use, key = field.value(), field.key()
    typed = list(st.session_state.get(f"{key} refused") or in_use)

    def keep(side: int, end: float) -> None:
        typed[side] = end
        low, high = typed
        st.session_state[f"{key} refused"] = (low, high) if low > high else None
        if low <= high:
            field.keep((low, high))

    with st.container(horizontal=True):
        for side, word in enumerate(("from", "to")):
            label, take = f"{title}, {word}", partial(keep, side)
            held(st.number_input, f"{key} {word}", typed[side], take, label, format="%g")
    if typed[0] > typed[1]:
        st.error(
            f"This range starts above its end, so it is not used. Lower “from” or raise “to”. "
            f"Until then the range is {in_use[0]:g} to {in_use[1]:g}."
        )
    return in_use


def day(name: str, label: str, standard: date | None, **named: object) -> date | None:
    """Draw a field for a date, which may be left empty."""

    def read(text: str) -> date | None:
        if text and not _EARLIEST_DAY <= date.fromisoformat(text) <= _LATEST_DAY:
            raise ValueError(text)
        return date.fromisoformat(text) if text else None

    field = _Field(name, standard, read)
    return field.draw(st.date_input, label, None, _EARLIEST_DAY, _LATEST_DAY, **named)


def text(name: str, label: str, standard: str = "", **named: object) -> str:
    """Draw a field for a line of text."""
    return _Field(name, standard, str).draw(st.text_input, label, **named)


def tabs(*names: str, formerly: Mapping[str, str] | None = None) -> str:
    """Draw the page's row of tabs and give the chosen one, so that the page works out only that.

    Name them in order of need: of more than five, the last fold under *More*. One that is chosen there
    joins the row while it is open. `formerly` leads from the names that released links carry to today's.
    """
    field = _Field(
        "view", names[0], lambda text: spelling.one_of(names, (formerly or {}).get(text, text))
    )
    # A menu of one would take the room of the tab that it hides.
    in_row = len(names) if len(names) <= _MOST_TABS else min(_MOST_TABS, len(names) - 2)
    chosen, menu = field.value(), f"{field.key()} menu"
    row = [name for place, name in enumerate(names) if place < in_row or name == chosen]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
        field.draw(
            st.segmented_control,
            "View",
            row,
            required=True,
            label_visibility="collapsed",
            wrap=True,
        )
        if folded := names[in_row:]:
            st.menu_button(
                "More",
                folded,
                key=menu,
                on_click=lambda: field.keep(st.session_state[menu]),
                type="tertiary",
            )
    return chosen


def paged(name: str, items: Sequence[T], size: int) -> list[T]:
    """Give the items on the chosen page, and draw page numbers if they need more than one."""
    pages = max(math.ceil(len(items) / size), 1)
    field = _Field(name, 1, partial(spelling.number, int, 1, pages))
    page = field.draw(st.pagination, pages) if pages > 1 else field.value()
    return list(items[size * (page - 1) : size * page])


def chosen_several(name: str, options: Iterable[T]) -> list[T]:
    """What `several` would give, for a part of the page that comes without the widget."""
    return _Field(name, list[T](), partial(spelling.some_of, list(options))).value()


def chosen_bounds(name: str, standard: tuple[float, float]) -> tuple[float, float]:
    """What `bounds` would give, for a part of the page that comes without the widget."""
    return _Field(name, standard, partial(spelling.ends, None, None)).value()


def choose(name: str, value: object) -> None:
    """Make a choice on this page without its widget, as a click on a chart does."""
    state.view().choices[_parameter(name)] = Choice(written(value), written(value))


def forget(name: str) -> None:
    """Put the choice `name`, and all that begin with `name.`, back to their standard values."""
    state.view().clear(_parameter(name))
    state.write_address()


def belong_to(name: str, owner: object) -> None:
    """Say what the choice `name`, and all that begin with `name.`, are for, such as a borrower.

    They are forgotten when that changes. Call it whenever the owner is known, also on other tabs of
    the page, or a link could pair one owner with another's choices.
    """
    state.view().belong_to(_parameter(name), str(owner))
    state.write_address()


@dataclass
class _Field(Generic[T]):
    """A choice on this page. `read` turns an address's text into a value, or raises ValueError."""

    name: str
    standard: T
    read: Callable[[str], T]
    then: Callable[[T], object] | None = None

    def __post_init__(self) -> None:
        # Fixed now, since the tab may be on another page or study by the time of a callback.
        self.parameter, self.view = _parameter(self.name), state.view()

    def value(self) -> T:
        if (choice := self.view.choices.get(self.parameter)) is None:
            return self.standard
        try:
            value, is_whole = self.read(choice.text), True
        except spelling.PartlyUsable as partly:
            value, is_whole = partly.args[0], False
        except (ValueError, OverflowError, RecursionError):
            value, is_whole = self.standard, False
        if choice.from_link and not is_whole:
            del self.view.choices[self.parameter]
            _say_unusable(f"{short_form(self.parameter)}={choice.text[:40]}")
        before, choice.in_address, choice.from_link = (
            choice.in_address,
            self._in_address(value),
            False,
        )
        if choice.in_address != before:
            state.write_address()
        return value

    def keep(self, changed: T) -> None:
        self.view.choices[self.parameter] = Choice(written(changed), self._in_address(changed))
        if self.then:
            self.then(changed)
        state.write_address()

    def key(self) -> str:
        """The widget's key. It names the owner, so a late message cannot bring in another's entry."""
        return " ".join([self.parameter.replace(".", " ", 1), *self.view.owners_of(self.parameter)])

    def draw(self, widget: Callable[..., Any], *arguments: object, **named: object) -> T:
        value = self.value()
        held(widget, self.key(), value, self.keep, *arguments, **named)
        return value

    def _in_address(self, value: T) -> str | None:
        return None if written(value) == written(self.standard) else written(value)


@dataclass
class _Drawn:
    """A widget as it was last drawn.

    `shown` is its value and `keep` takes a change. `replaced` is the entry that the page last overwrote.
    """

    shown: str
    keep: Callable[[Any], object]
    replaced: str | None


def _drawn() -> dict[str, _Drawn]:
    return st.session_state.setdefault("drawn widgets", {})


def _pass_on(key: str) -> None:
    if key not in st.session_state:
        _drawn().pop(key, None)
    elif drawn := _drawn().get(key):
        entered = st.session_state[key]
        # A download's round trip may leave the browser just before the page's newer value arrives.
        is_echo = written(entered) == drawn.replaced and st.session_state.get(ROUND_TRIP)
        if written(entered) != drawn.shown and not is_echo:
            drawn.keep(entered)
            drawn.shown, drawn.replaced = written(entered), None


def _parameter(name: str) -> str:
    return f"{this_tab().page}.{name}"


def _say_unusable(asked: str) -> None:
    tab = this_tab()
    said = (
        f"The link asks for {asked}, which this page cannot use. It shows the usual choice instead."
    )
    tab.notice = f"{tab.notice} {said}" if tab.notice else said
    # The notice stands above the page, and has been drawn already.
    st.rerun()
