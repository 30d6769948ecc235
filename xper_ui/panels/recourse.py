"""The Borrower page's advice, and the limits on it."""

from dataclasses import replace

import streamlit as st

from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis import recourse
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.borrower.words.recourse import (
    advice,
    how_links_are_sought,
    limits_sentence,
    link_lines,
    no_promise,
    short_advice,
)
from xper_ui import choices, waiting, widgets
from xper_ui.panels import changeable, what_if


def follow_borrower(borrower_id: str) -> None:
    """Tie the entries of What if to this borrower, so that they go when another is opened."""
    choices.belong_to("if", borrower_id)


def _full_ranges(study: Study) -> dict[str, tuple[float, float]]:
    """The lowest and highest value of each number that advice may change."""
    X, fixed = study.book.X, recourse.usual_limits(study.book).fixed
    numbers = [name for name in X if X[name].dtype.kind in "iuf" and name not in fixed]
    return {name: (float(X[name].min()), float(X[name].max())) for name in numbers}


def _followers(study: Study) -> list[str]:
    return [str(link.follower) for link in recourse.book_links(study.cache)]


def limits(study: Study) -> Limits:
    """The limits on advice: the study's locks, this tab's ranges and links. The sheet shares them."""
    full = _full_ranges(study)
    ranges = tuple(
        (name, choices.chosen_bounds(f"range.{name}", full[name]))
        for name in choices.chosen_several("bounded", full)
    )
    unlinked = choices.chosen_several("unlinked", _followers(study))
    return replace(recourse.usual_limits(study.book), ranges=ranges, unlinked=tuple(unlinked))


def _choose_ranges(study: Study) -> None:
    full, dictionary = _full_ranges(study), study.book.dictionary
    for name in choices.several(
        "bounded",
        "Must stay in a range",
        full,
        format_func=dictionary.name,
        help="Ranges are kept in the page's link, and are not saved with the study.",
        placeholder="None",
    ):
        choices.bounds(f"range.{name}", widgets.text(dictionary.title(name)), full[name])


def _choose_links(study: Study) -> None:
    links, dictionary = recourse.book_links(study.cache), study.book.dictionary
    st.markdown("**Linked features**")
    if links:
        widgets.notes(link_lines(links, limits(study), dictionary))
        choices.several(
            "unlinked",
            "Switch off the link of",
            _followers(study),
            format_func=dictionary.name,
            help="This holds for advice and What if. It is kept in the page's address, not in the study.",
            placeholder="None",
        )
    widgets.caption(how_links_are_sought(links))


def is_searched(study: Study, scope: Scope, row: int) -> bool:
    """Whether the advice for this borrower, within the present limits, is in the cache."""
    return study.cache.has(recourse.recourse, scope.fit, scope.policy.cutoff, row, limits(study))


def best_option(study: Study, scope: Scope, row: int) -> None:
    """Say in one sentence what would change a refusal, and which limits held."""
    fit, cutoff, dictionary = scope.fit, scope.policy.cutoff, study.book.dictionary
    chosen = limits(study)
    search = waiting.cached(study, recourse.recourse, fit, cutoff, row, chosen)
    widgets.sentence(short_advice(fit, cutoff, row, search, chosen, dictionary))
    widgets.caption(
        limits_sentence(chosen, fit.model.features, dictionary, search.links, brief=True)
    )


def counterfactuals(study: Study, scope: Scope, row: int) -> None:
    fit, cutoff, dictionary = scope.fit, scope.policy.cutoff, study.book.dictionary
    place = st.container()
    with st.expander("Limits on the changes"):
        changeable.choose(study.book, study.book.roles.can_change, changeable.keep_in_study)
        _choose_ranges(study)
        _choose_links(study)
    with place:
        chosen = limits(study)
        search = waiting.cached(study, recourse.recourse, fit, cutoff, row, chosen)
        sentence, options = advice(fit, cutoff, row, search, chosen, dictionary)
        widgets.sentence(sentence)
        for number, line in enumerate(options, 1):
            changes = search.changes.query(f"option == {number} and follows == False")
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(
                    "Try it in What if",
                    key=f"try option {number}",
                    on_click=what_if.try_out,
                    args=(dict(zip(changes["feature"], changes["new"], strict=True)),),
                )
                widgets.sentence(line)
        widgets.caption(
            f"{limits_sentence(chosen, fit.model.features, dictionary, search.links)} {no_promise(fit)}"
        )
