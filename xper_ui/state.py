"""Everything that one visitor has open. Pages keep nothing else in Streamlit's session state."""

from dataclasses import dataclass, field

import streamlit as st

from xper_core.study.study import Study
from xper_ui.draft import Draft, Upload
from xper_ui.jobs import Jobs


@dataclass
class Workspace:
    upload: Upload | None = None
    refusal: str | None = None
    draft: Draft | None = None
    study: Study | None = None
    borrower: str | None = None
    jobs: Jobs = field(default_factory=Jobs)

    def open(self, study: Study) -> None:
        self.jobs.clear()
        self.study, self.borrower = study, None
        self.refusal, book = None, study.book
        if self.draft is None or not self.draft.matches(book):
            self.upload, self.draft = None, Draft(book.source, book.roles, book.split)


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace()
    return st.session_state.workspace


def sync_address() -> None:
    """Take the borrower from the address if the user changed it there, and else put it there."""
    space, in_address = workspace(), st.query_params.get("borrower")
    if in_address and in_address != st.session_state.get("borrower_in_address"):
        space.borrower = in_address
    choose_borrower(space.borrower)


def choose_borrower(borrower: str | None) -> None:
    workspace().borrower = st.session_state.borrower_in_address = borrower
    if borrower is None:
        st.query_params.pop("borrower", None)
    elif st.query_params.get("borrower") != borrower:
        st.query_params["borrower"] = borrower
