"""Rebuilds the README's screenshot and animation from the running dashboard. Needs Chromium."""

import io

from PIL import Image

from engine.runtime.paths import ROOT
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

FOLDER = ROOT / "docs" / "images"
CUSTOMERS = [*range(20, 701, 20), 701]
FRAME_MS, LAST_FRAME_MS = 220, 2500


def main() -> None:
    """Starts the dashboard and takes the pictures."""
    FOLDER.mkdir(exist_ok=True)
    with open_chromium() as chromium, dashboard() as (address, _):
        visitor = Visitor(chromium, address, size=(1366, 852)).go()
        visitor.page.screenshot(path=FOLDER / "explore.png")
        player, frames = visitor.visit("Replay").page.locator(".player"), []
        for customer in CUSTOMERS:
            player.locator(".scrubber").fill(str(customer))
            player.focus()
            frames.append(Image.open(io.BytesIO(player.screenshot())).convert("RGB"))
    palette = frames[len(frames) // 2].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [*[FRAME_MS] * len(rest), LAST_FRAME_MS]
    first.save(FOLDER / "replay.gif", save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
