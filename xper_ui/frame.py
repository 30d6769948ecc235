"""The frame around every page: menu, title, the choices that hold everywhere, and errors."""

import logging
from contextvars import ContextVar
from dataclasses import replace

import streamlit as st

from xper_core.data.reading.limits import MOST_BYTES
from xper_core.errors import InputError, NotApplicable
from xper_core.runtime import precedence
from xper_core.study.study import Study
from xper_core.text import percent
from xper_core.topics.common.origin_words import learnt_notice, rivals_notices
from xper_core.topics.registry import TOPICS
from xper_ui import choices, internals, navigation, page_scripts, state, waiting
from xper_ui.access import require_login
from xper_ui.locations import ASSETS_FOLDER
from xper_ui.panels import dormant, keeping, replication, score_column, scorecard
from xper_ui.warm_up import await_imports, warm_up
from xper_ui.widgets import text

_inside_frame = ContextVar("inside_frame", default=False)


def enter() -> None:
    """Make sure that the calling page runs inside the frame. Every page calls this first.

    Until a server has seen `st.navigation` once, Streamlit routes a link to `pages/` by itself and
    skips app.py. The page then starts the frame, which runs the page afresh. The call comes before
    the page's other imports, because those must wait for `await_imports`.
    """
    if not _inside_frame.get():
        show()
        st.stop()


def show() -> None:
    """Draw the frame and run the chosen page in it, ahead of all background work."""
    with precedence.working(lambda: precedence.Rank.AWAITED):
        _show()


def _show() -> None:
    internals.forbid_address_lookups()
    internals.keep_uploads_in_memory(2 * MOST_BYTES)
    icon = str(ASSETS_FOLDER / "icon.svg")
    # The icon must come first: otherwise the browser fetches the page's own from a font service.
    st.set_page_config(page_icon=icon, layout="wide", initial_sidebar_state=230)
    # config.toml turns the menu off, or a fresh server would first show Streamlit's list of files.
    st.set_option("client.showSidebarNavigation", True)
    page = st.navigation(navigation.menu(), expanded=True)
    st.set_page_config(f"{page.title} · XPER Dashboard")
    st.logo(str(ASSETS_FOLDER / "logo.svg"), icon_image=icon, size="large")
    st.html(ASSETS_FOLDER / "style.css")
    warm_up()
    require_login()
    await_imports(first_page=not page.url_path)
    keeping.rest_if_put_away()
    choices.catch_up()
    state.sync_address(page.url_path or "data")
    study = state.workspace().study
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(page.title, anchor=False)
        if study is not None and study.models:
            _model_choice(study)
            replication.show_badge(study.scope(state.settings()).fit)
            if not study.book.continuous:
                _cutoff_choice(study)
        keeping.study_menu(study)
        if study is not None and study.models and page.url_path in navigation.NEXT_STOP:
            _link_to_next(navigation.NEXT_STOP[page.url_path])
    if study is not None:
        keeping.sidebar_status(study)
    with st.sidebar:
        page_scripts.run()
    # One place for all messages, so that the page below keeps its position in the layout.
    with (messages := st.container()):
        keeping.notice()
        dormant.announce_dormant(study, page.url_path)
        keeping.watch(state.workspace())
        topic = TOPICS.get(page.url_path)
        if study is not None and study.models and topic and topic.explains:
            score_column.show_notice(study.scope(state.settings()).fit)
        if study is not None and study.models and page.url_path:
            _say_what_was_learnt(study, page.url_path)
    entered = _inside_frame.set(True)
    try:
        # Whoever clicks Train and moves on should see its progress, and not "no model is trained".
        if page.url_path and study and not study.models and "training" in state.desk().tasks:
            waiting.until("training", lambda: bool(state.current_study().models))
            st.rerun()
        with messages:
            scorecard.await_edits()
        page.run()
    except NotApplicable as reason:
        st.info(text(reason))
    except InputError as error:
        st.error(text(error))
    except Exception:
        logging.getLogger(__name__).exception("The page %s failed", page.title)
        st.error(
            "This page ran into a fault of ours. Your data and models are still open. "
            "The details are in the terminal where the dashboard was started."
        )
    finally:
        _inside_frame.reset(entered)


def _say_what_was_learnt(study: Study, page: str) -> None:
    """Warn of a refit on recent loans: of the chosen model's, and of others' where models are compared."""
    scope = study.scope(state.settings())
    others = (
        rivals_notices(study.book, scope) if page in ("models", "overview", "scorecard") else []
    )
    for notice in (*learnt_notice(study.book, scope.fit), *others):
        st.info(text(notice))


def _link_to_next(key: str) -> None:
    st.page_link(
        navigation.page(key),
        label=f"**Next: {TOPICS[key].title}**",
        icon=":material/arrow_forward:",
        icon_position="right",
        query_params=state.link_parameters(),
    )


def _model_choice(study: Study) -> None:
    choices.held(
        st.selectbox,
        "model",
        study.scope(state.settings()).fit.name,
        lambda name: state.choose(replace(state.settings(), model=name)),
        "Model",
        list(study.models),
        label_visibility="collapsed",
        width=200,
        filter_mode=None,
    )


def _cutoff_choice(study: Study) -> None:
    def choose(typed: float) -> None:
        state.choose(replace(state.settings(), cutoff=round(typed / 100, 12)))

    def reset() -> None:
        state.choose(replace(state.settings(), cutoff=None))

    cutoff = study.scope(state.settings()).policy.cutoff
    with st.popover(f"Cut-off {percent(cutoff)}", key="cut-off menu"):
        label = "Refuse when the PD is above (%)"
        choices.held(st.number_input, "cutoff", 100 * cutoff, choose, label, 0.0, 100.0, step=1.0)
        st.caption(
            "Unless you set one, a model trained here uses the cut-off that best parts good from bad "
            "among training rows it had not seen. Your own model or scores start at their mean PD."
        )
        st.button("Use each model's own", on_click=reset, disabled=state.settings().cutoff is None)
