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

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Generic, TypeVar, cast

import streamlit as st

from xper_ui import state
from xper_ui.tab import this_tab
from xper_ui.view import Choice, short_form

T = TypeVar("T")
Number = TypeVar("Number", int, float)
_FIRST: Any = object()
EARLIEST_DAY, LATEST_DAY = date(1800, 1, 1), date(2200, 1, 1)


def held(
    widget: Callable[..., Any],
    key: str,
    value: T,
    keep: Callable[[T], object],
    *arguments: object,
    **named: object,
) -> None:
    """Draw `widget(*arguments, **named)` showing `value`. What the user changes it to goes to `keep`."""
    st.session_state[key], _drawn()[key] = value, (value, keep)
    widget(*arguments, key=key, on_change=_pass_on, args=(key,), **named)


def catch_up() -> None:
    """Pass on the changes whose callbacks a quick second click has cut short. The frame calls this."""
    for key in list(_drawn()):
        _pass_on(key)


def one(name: str, label: str, options: Iterable[T], standard: T = _FIRST, **named: object) -> T:
    """One of the options, at first the first. With `index=None` it can be cleared, and is then None."""
    offered = list(options)
    standard = offered[0] if standard is _FIRST else standard
    allowed = [*offered, cast(T, None)] if named.get("index", 0) is None else offered
    field = _Field(name, standard, partial(_option, allowed))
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
    """Any number of the options, from a list or as a row of `pills`."""
    offered = list(options)
    field = _Field(name, list(standard), partial(_options, offered))
    widget = partial(st.pills, selection_mode="multi") if pills else st.multiselect
    return field.draw(widget, label, offered, **named)


def switch(name: str, label: str, standard: bool = False, **named: object) -> bool:
    """On or off."""
    return _Field(name, standard, partial(_option, [False, True])).draw(st.toggle, label, **named)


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
    """A number of the standard one's type, typed or on a `slider`."""
    field = _Field(name, standard, partial(_number, type(standard), lowest, highest))
    if slider:
        return field.draw(st.slider, label, lowest, highest, **named)
    named.setdefault("step", 1 if isinstance(standard, int) else 0.01)
    return field.draw(st.number_input, label, lowest, highest, **named)


def number_or_none(name: str, label: str, standard: float | None, **named: object) -> float | None:
    """A number whose field may be left empty."""
    field = _Field(name, standard, lambda text: _number(float, None, None, text) if text else None)
    return field.draw(st.number_input, label, value=None, **named)


def span(
    name: str,
    label: str,
    standard: tuple[float, float],
    lowest: float,
    highest: float,
    **named: object,
) -> tuple[float, float]:
    """A range on a slider."""

    def read(text: str) -> tuple[float, float]:
        low, high = (_number(float, lowest, highest, end) for end in _listed(text))
        if low > high:
            raise ValueError(text)
        return low, high

    return _Field(name, standard, read).draw(st.slider, label, lowest, highest, **named)


def day(name: str, label: str, standard: date | None, **named: object) -> date | None:
    """A date whose field may be left empty."""

    def read(text: str) -> date | None:
        if text and not EARLIEST_DAY <= date.fromisoformat(text) <= LATEST_DAY:
            raise ValueError(text)
        return date.fromisoformat(text) if text else None

    field = _Field(name, standard, read)
    return field.draw(st.date_input, label, None, EARLIEST_DAY, LATEST_DAY, **named)


def text(name: str, label: str, standard: str = "", **named: object) -> str:
    """A line of text."""
    return _Field(name, standard, str).draw(st.text_input, label, **named)


def tabs(*names: str, formerly: Mapping[str, str] | None = None) -> str:
    """The page's row of tabs, of which only the chosen one is worked out and drawn.

    `formerly` leads from the names that released links carry to today's.
    """
    field = _Field("view", names[0], lambda text: _option(names, (formerly or {}).get(text, text)))
    return field.draw(
        st.segmented_control, "View", names, required=True, label_visibility="collapsed"
    )


def paged(name: str, items: Sequence[T], size: int) -> list[T]:
    """The items on the chosen page, if they need more than one."""
    pages = max(math.ceil(len(items) / size), 1)
    field = _Field(name, 1, partial(_number, int, 1, pages))
    page = field.draw(st.pagination, pages) if pages > 1 else field.value()
    return list(items[size * (page - 1) : size * page])


def chosen_several(name: str, options: Iterable[T]) -> list[T]:
    """What `several` would give, for a part of the page that comes without the widget."""
    return _Field(name, list[T](), partial(_options, list(options))).value()


def chosen_number(name: str, standard: float) -> float:
    """What `number` would give, for a part of the page that comes without the widget."""
    return _Field(name, standard, partial(_number, float, None, None)).value()


def choose(name: str, value: object) -> None:
    """Make a choice on this page without its widget, as a click on a chart does."""
    written = _written(value)
    state.view().choices[_parameter(name)] = Choice(written, written)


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

    def value(self) -> T:
        parameter, view = _parameter(self.name), state.view()
        if (choice := view.choices.get(parameter)) is None:
            return self.standard
        try:
            value, is_whole = self.read(choice.text), True
        except _PartlyUsable as partly:
            value, is_whole = partly.args[0], False
        except (ValueError, OverflowError, RecursionError):
            value, is_whole = self.standard, False
        if choice.from_link and not is_whole:
            del view.choices[parameter]
            _say_unusable(f"{short_form(parameter)}={choice.text[:40]}")
        choice.in_address, choice.from_link = self._in_address(value), False
        state.write_address()
        return value

    def draw(self, widget: Callable[..., Any], *arguments: object, **named: object) -> T:
        parameter, view, value = _parameter(self.name), state.view(), self.value()

        def keep(changed: T) -> None:
            view.choices[parameter] = Choice(_written(changed), self._in_address(changed))

        # Each owner has widgets of its own, so that a late message cannot bring in another's entry.
        key = " ".join([parameter.replace(".", " ", 1), *view.owners_of(parameter)])
        held(widget, key, value, keep, *arguments, **named)
        return value

    def _in_address(self, value: T) -> str | None:
        return None if _written(value) == _written(self.standard) else _written(value)


class _PartlyUsable(ValueError):
    """Only some of several values are on offer. It carries those."""


def _drawn() -> dict[str, tuple[Any, Callable[[Any], object]]]:
    """By key, the value that each widget was drawn with, and what takes a change of it."""
    return st.session_state.setdefault("drawn widgets", {})


def _pass_on(key: str) -> None:
    drawn = _drawn()
    if key not in st.session_state:
        drawn.pop(key, None)
    elif key in drawn:
        (shown, keep), entered = drawn[key], st.session_state[key]
        if _written(entered) != _written(shown):
            keep(entered)
            drawn[key] = entered, keep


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


def _written(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "on" if value else "off"
        case float():
            return repr(float(value)).removesuffix(".0")
        case list() | tuple():
            parts = [_written(part) for part in value]
            return json.dumps(parts, ensure_ascii=False, separators=(",", ":"))
    return str(value)


def _listed(text: str) -> list[str]:
    if not isinstance(parts := json.loads(text), list):
        raise ValueError(text)
    return [_written(part) for part in parts]


def _option(options: Sequence[T], text: str) -> T:
    return options[[_written(option) for option in options].index(text)]


def _options(options: Sequence[T], text: str) -> list[T]:
    offered, wanted = {_written(option): option for option in options}, set(_listed(text))
    usable = [offered[part] for part in dict.fromkeys(_listed(text)) if part in offered]
    if len(usable) < len(wanted):
        raise _PartlyUsable(usable)
    return usable


def _number(kind: type[Number], lowest: float | None, highest: float | None, text: str) -> Number:
    value = kind(text)
    low, high = -math.inf if lowest is None else lowest, math.inf if highest is None else highest
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(text)
    return value
