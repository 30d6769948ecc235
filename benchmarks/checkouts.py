"""Today's code and an earlier commit's, to run side by side."""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
XPER = [sys.executable, "-c", "from xper_ui.launcher import main; main()"]


@dataclass(frozen=True)
class Checkout:
    """A folder of source, whose kernels are compiled."""

    folder: Path

    @property
    def environment(self) -> dict[str, str]:
        return {"PYTHONPATH": str(self.folder)}

    def run(self, command: list[str]) -> str:
        """Run a command on this code, and return what it prints."""
        environment = os.environ | self.environment
        return subprocess.check_output(
            command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL, text=True
        )


def checkouts(commit: str) -> list[Checkout]:
    """Today's code and, if one is named, that of a commit, which is kept in .baselines."""
    folders = [ROOT, *([ROOT / ".baselines" / commit] if commit else [])]
    if not folders[-1].exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folders[-1], filter="data")
    for folder in folders:
        (source,) = (folder / "xper_core").rglob("warm_up.py")
        module = ".".join(source.relative_to(folder).with_suffix("").parts)
        Checkout(folder).run([sys.executable, "-c", f"from {module} import exercise; exercise()"])
    return [Checkout(folder) for folder in folders]
