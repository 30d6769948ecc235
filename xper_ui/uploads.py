"""The one way to take a file from the user.

    def use(file: File) -> None:
        waiting.begin("reading", partial(read, file.name, file.content))

    uploads.one("A loan table", "upload", use, help="One row a loan.")

`use` is called for each file that is picked, in the script and just under the box, and the page then starts
again. So it keeps what it has read, in the study or on the desk, and does not call `st.rerun` itself. It may
wait with `waiting.result`. An InputError that it raises stands under the box until the next file.

A file counts as taken only when `use` has returned. If a click or a dropped connection cuts the run short,
the next run calls `use` again, where a widget's callback would be lost. A later file always comes last.
assets/uploads.js sends a file again until its receipt shows that it has been taken.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from xper_core.errors import InputError
from xper_ui import internals
from xper_ui.draft import File
from xper_ui.tab import this_tab
from xper_ui.widgets import text

_LOST = "The file was lost on its way, as happens when the connection drops. Pick it again."


@dataclass
class _Box:
    """An upload box's state. Raising `edition` empties it. `taken` has the ids of the files used."""

    edition: int = 0
    taken: set[str] = field(default_factory=set)
    refusal: str | None = None
    lost: bool = False


def one(label: str, key: str, use: Callable[[File], object], **named: object) -> None:
    """A box for one file, which it goes on showing. Other keywords go to `st.file_uploader`."""
    _offer(label, key, lambda files: use(files[0]), False, named)


def several(label: str, key: str, use: Callable[[list[File]], object], **named: object) -> None:
    """A box for any number of files, which is empty again once they have been used."""
    _offer(label, key, use, True, named)


def _offer(
    label: str, key: str, use: Callable[[list[File]], object], many: bool, named: dict[str, Any]
) -> None:
    tab, box = this_tab(), st.session_state.setdefault(f"box of {key}", _Box())
    # The script in the browser knows a box by this key, wherever on the page it has moved.
    with st.container(key=f"upload-box {key}"):
        widget_key = f"{key} {box.edition}" if box.edition else key
        st.file_uploader(label, key=widget_key, accept_multiple_files=many, **named)
        # What the widget returns leaves out a file that the server has lost.
        picked = st.session_state[widget_key]
        shown: list[Any] = picked if isinstance(picked, list) else [picked] if picked else []
        if new := [file for file in shown if file.file_id not in box.taken]:
            box.refusal, box.lost = None, any(map(internals.is_lost, new))
            if not box.lost:
                try:
                    use([File(file.name, file.getvalue()) for file in new])
                except InputError as error:
                    box.refusal = str(error)
                tab.receipts += [(file.name, file.size) for file in new]
            box.taken = {file.file_id for file in shown}
            box.edition += many or box.lost
            st.rerun()
        if box.lost:
            st.warning(_LOST)
        elif box.refusal and (shown or many):
            st.error(text(box.refusal))
