"""Run the named benchmarks, or all, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

available = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if path.stem not in ("common", "checkouts")
)
chosen = sys.argv[1:] or [
    name
    for name in available
    if name not in ("peers", "shap", "scorecard", "fairer", "sound_books", "tenfold", "verdicts")
]
if unknown := set(chosen) - set(available):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from: {', '.join(available)}.")
failed = False
for name in chosen:
    print(f"\n== {name}", flush=True)
    failed |= bool(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode)
sys.exit(failed)
