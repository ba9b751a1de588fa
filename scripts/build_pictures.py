"""Rebuilds the manual's pictures and animation from the running dashboard. Needs Chromium."""

import io
import tempfile

from PIL import Image

from engine.runtime.paths import ROOT
from tests.browser.driver import Visitor, open_chromium
from tests.processes import dashboard

FOLDER = ROOT / "docs" / "images"
CUSTOMERS = [*range(20, 701, 20), 701]
FRAME_MS = 220
LAST_FRAME_MS = 2500


def first_hour(visitor: Visitor) -> None:
    """Has a `visitor` take the example carrier from its description to its advice and plan."""
    for name, step in {
        "describe": lambda: visitor.go("data").press("Try an example carrier"),
        "advice": lambda: visitor.press("Use these figures"),
        "plan": lambda: visitor.press("Try other lockers too").visit("Plan"),
        "history": lambda: visitor.go("data", view="Parcel history").press("Try an example log"),
    }.items():
        step().page.mouse.click(0, 0)  # away from the button and its tooltip
        visitor.settle().page.screenshot(path=FOLDER / f"{name}.png")


def main() -> None:
    """Starts the dashboard and takes the pictures."""
    FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as data,
        open_chromium() as chromium,
        dashboard(environment={"LOCKERLAB_DATA": data}) as (address, _),
    ):
        visitor = Visitor(chromium, address, size=(1366, 852)).go()
        visitor.page.screenshot(path=FOLDER / "explore.png")
        player = visitor.visit("Replay").page.locator(".player")
        frames = []
        for customer in CUSTOMERS:
            player.locator(".scrubber").fill(str(customer))
            player.focus()
            frames.append(Image.open(io.BytesIO(player.screenshot())).convert("RGB"))
        first_hour(visitor)
    palette = frames[len(frames) // 2].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [*[FRAME_MS] * len(rest), LAST_FRAME_MS]
    first.save(FOLDER / "replay.gif", save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
