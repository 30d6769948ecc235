"""The child process that draws charts with Kaleido. `pictures.py` starts it, and ends it.

It reads a list of charts as JSON from its standard input, and answers each with one line: the PNG
in base64. It imports nothing of the package, so that it starts quickly.
"""

import asyncio
import base64
import json
import os
import sys

from choreographer.browsers import Chromium
from kaleido import Kaleido

# About 260 dots an inch on paper.
_SHARPNESS = 2


class OfflineChromium(Chromium):
    """A browser that can reach no host, whether by name, by address or through a proxy."""

    def get_cli(self) -> list[str]:
        return [
            *super().get_cli(),
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--no-proxy-server",
            "--disable-background-networking",
        ]


async def _draw(browser: str, script: str, charts: list[dict]) -> None:
    # Chromium refuses to start as root with its sandbox on. Kaleido would turn it off for everyone.
    is_root = sys.platform != "win32" and os.geteuid() == 0
    async with Kaleido(
        path=browser,
        browser_cls=OfflineChromium,
        enable_sandbox=not is_root,
        enable_extensions=False,
        # Left to itself, Kaleido loads MathJax from a CDN, and plotly.js too if it finds no copy.
        mathjax=False,
        plotlyjs=script,
        timeout=None,
    ) as kaleido:
        for chart in charts:
            picture = await kaleido.calc_fig(chart, {"format": "png", "scale": _SHARPNESS})
            print(base64.b64encode(picture).decode(), flush=True)


if __name__ == "__main__":
    asyncio.run(_draw(sys.argv[1], sys.argv[2], json.load(sys.stdin)))
