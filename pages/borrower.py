"""What was decided for this borrower, why, and what would change it?"""

from xper_ui import frame

frame.enter()


import streamlit as st

from xper_core.topics.borrower.analysis.borrower import pd_explanation, share_of_peers_below
from xper_core.topics.borrower.analysis.reasons import reason_parts, reasons, yardstick
from xper_core.topics.borrower.analysis.unseen import unseen_values
from xper_core.topics.borrower.plots import force_plot, prediction_scale, reasons_plot
from xper_core.topics.borrower.words import borrower as words
from xper_core.topics.borrower.words.reasons import opening, protected_notes, short_reasons
from xper_core.topics.borrower.words.unseen import (
    NOTHING_TO_GO_ON,
    no_decision_sentence,
    unseen_lines,
    unseen_warning,
)
from xper_ui import choices, waiting, widgets
from xper_ui.panels import borrower_choice, borrower_views, letter, recourse, what_if

# For an applicant from outside the book, this study is a derived one with a row for them.
study, scope, row = borrower_choice.choose(*widgets.need_model())
book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
wanted = book.ids[row]
recourse.follow_borrower(wanted)

unseen = study.cache.get(unseen_values, fit, row)
if unseen.has_nothing_to_go_on:
    widgets.headline(no_decision_sentence(book, row))
    widgets.sentence(NOTHING_TO_GO_ON)
    widgets.notes(unseen_lines(unseen, book.dictionary))
    letter.show_actual_decision(study, scope, row)
    letter.offer_sheet(study, scope, row)
    st.stop()

prediction = fit.predictions[row]
refused = not book.continuous and prediction > cutoff
with st.container(gap=None):
    widgets.headline(words.decision_sentence(book, fit, cutoff, row))
    widgets.caption(words.facts_line(book, fit, cutoff, row, scope.master_scale))
if unseen.values:
    st.warning(widgets.text(unseen_warning(unseen, book.dictionary)))
letter.show_actual_decision(study, scope, row)

left, right = st.columns(2, gap="medium")
with right.container(gap="xxsmall"):
    st.markdown("**What would change it**" if refused else "**Where this borrower stands**")
    # Emptied at once, so that the last borrower's advice never stands under this one's name.
    advice_place = st.empty()
is_advised = refused and recourse.is_searched(study, scope, row)
if not refused:
    below = share_of_peers_below(study.cache, fit, cutoff, row)
    advice_place.markdown(widgets.text(words.standing_sentence(book, prediction, cutoff, below)))
elif is_advised:
    with advice_place.container(gap="xxsmall"):
        recourse.best_option(study, scope, row)
with left.container(gap="xxsmall"):
    why = waiting.cached(study, reasons, fit, cutoff, row)
    against = study.cache.get(yardstick, fit, cutoff)
    st.markdown(f"**{widgets.text(opening(why, against, book.units, refused=refused))}**")
    widgets.notes(short_reasons(why, book.units, book.dictionary))
for note, is_allowed in protected_notes(book, fit, why):
    (st.caption if is_allowed else st.warning)(widgets.text(note))

chart_place = st.container()
if choices.switch("average", "Start the plot from the average borrower instead"):
    with chart_place:
        explained = waiting.cached(study, pd_explanation, fit, row)
    sample = words.plotted_sample(book, row)
    plot = force_plot(explained.prediction, explained.values, prediction_scale(book), sample)
else:
    with chart_place:
        parts = waiting.cached(study, reason_parts, fit, cutoff, row)
    plot = reasons_plot(book, parts, against, cutoff, row)
with chart_place:
    widgets.chart(plot)

with st.container(horizontal=True, horizontal_alignment="distribute"):
    view = choices.tabs(
        "Reasons in full",
        "What would change the decision?",
        "What if",
        "Similar borrowers",
        "Every feature",
        "Part in performance",
        formerly={"Treated alike": "Similar borrowers", "Against the book": "Every feature"},
    )
    sheet_place = st.container(width="content")

match view:
    case "Reasons in full":
        borrower_views.full_reasons(study, scope, row)
    case "What would change the decision?" if book.continuous:
        st.info("A decision needs good and bad outcomes, and this outcome is a number.")
    case "What would change the decision?":
        recourse.counterfactuals(study, scope, row)
    case "What if":
        what_if.what_if(study, scope, row, recourse.limits(study))
    case "Similar borrowers":
        borrower_views.similar(study, fit, row)
    case "Every feature":
        borrower_views.every_feature(study, fit, row)
    case "Part in performance":
        borrower_views.performance(study, fit, row)


with sheet_place:
    letter.offer_sheet(study, scope, row)
# A new search comes last, since it can take seconds.
if refused and not is_advised:
    with advice_place.container(gap="xxsmall"):
        recourse.best_option(study, scope, row)
