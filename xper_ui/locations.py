"""Where the entry script lies, with the pages, assets and settings beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them in xper_ui/entry. A checkout has them at its top level.
_FOLDER = _PACKAGE / "entry" if (_PACKAGE / "entry").is_dir() else _PACKAGE.parent

ENTRY_SCRIPT = _FOLDER / "app.py"
PAGES_FOLDER = _FOLDER / "pages"
ASSETS_FOLDER = _FOLDER / "assets"
