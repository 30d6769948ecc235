"""The menu in which features are bundled, and bundles removed."""

import streamlit as st

from xper_core.errors import InputError
from xper_core.study.bundles import with_bundle
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study
from xper_core.text import joined
from xper_ui import state, widgets

_NAME, _MEMBERS, _REFUSAL = "bundle_name", "bundle_members", "bundle refusal"


def bundle_menu(study: Study, fit: FittedModel) -> None:
    features, dictionary = list(study.book.X), study.book.dictionary

    def add() -> None:
        members, settings = st.session_state[_MEMBERS], state.settings()
        name = st.session_state[_NAME].strip() or joined(dictionary.names(members))
        # A chart shows labels, so those are taken too.
        labels = dictionary.names([feature for feature in features if feature not in members])
        try:
            more = with_bundle(settings.options(fit).bundles, name, members, [*features, *labels])
        except InputError as error:
            st.session_state[_REFUSAL] = st.session_state[_NAME], str(error)
        else:
            state.choose(settings.with_bundles(fit, more))
            st.session_state.update({_NAME: "", _MEMBERS: [], _REFUSAL: None})

    def remove(name: str) -> None:
        settings = state.settings()
        rest = tuple(bundle for bundle in settings.options(fit).bundles if bundle[0] != name)
        state.choose(settings.with_bundles(fit, rest))
        st.session_state[_REFUSAL] = None

    bundles = state.settings().options(fit).bundles
    taken = {member for _, members in bundles for member in members}
    with st.popover("Bundle features", key="bundle menu"):
        st.caption("Features in a bundle play as one, such as all the bill amounts.")
        typed = st.text_input("Name", key=_NAME, persist_state="session")
        refused_name, refusal = st.session_state.get(_REFUSAL) or (None, "")
        if refused_name == typed:
            st.error(widgets.text(refusal))
        picked = st.multiselect(
            "Features",
            [feature for feature in features if feature not in taken],
            format_func=dictionary.name,
            key=_MEMBERS,
            persist_state="session",
        )
        st.button("Bundle them", on_click=add, disabled=len(picked) < 2)
        for name, members in bundles:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(
                    widgets.text(f"{name}: {joined(dictionary.names(members))}"), width="stretch"
                )
                st.button("Remove", f"remove bundle {name}", on_click=remove, args=(name,))
