"""How soon a dab of `stylebench paint` shows and settles, from the mouse to Chromium's canvas."""

import re
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import PROGRAM, print_machine
from playwright.sync_api import expect, sync_playwright

from stylebench.core.images import save_image
from stylebench.datasets.landscapes import Landscapes

SIDE, BRUSH, DABS = 512, 24, 60
# Both times end at the first frame after the pixels were drawn.
WATCH = """() => {
  document.addEventListener("pointerdown", ({ timeStamp }) => {
    window.dab = new Promise((done) => {
      let shown;
      const watch = ({ detail }) => requestAnimationFrame(() => {
        const now = performance.now() - timeStamp;
        if (detail.pixels) shown ??= now;
        if (detail.settled) {
          document.removeEventListener("drawn", watch);
          done([shown, now]);
        }
      });
      document.addEventListener("drawn", watch);
    });
  }, true);
}"""


def measure(address: str, labels: np.ndarray) -> list[list[float]]:
    times = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(address)
        expect(page.locator("#status")).to_have_text("Settled")
        page.evaluate(WATCH)
        page.locator("#size").fill(str(BRUSH))
        box, rng = page.locator("#labels").bounding_box(), np.random.default_rng(0)
        spots = np.argwhere(np.ones((SIDE // 40, SIDE // 40))) * 40 + 30
        for y, x in rng.permutation(spots)[:DABS].tolist():
            here = "#" + labels[y, x].tobytes().hex()
            others = page.locator(f"#palette input:not([value='{here}'])")
            others.nth(int(rng.integers(others.count()))).check()
            # Choosing the label keeps the driver and the browser busy for a moment.
            page.mouse.move(box["x"] + x, box["y"] + y)
            page.wait_for_timeout(200)
            page.mouse.click(box["x"] + x, box["y"] + y)
            times.append(page.evaluate("window.dab"))
    return times


def main() -> None:
    print_machine()
    labels = Landscapes().load("clear/2", 683).content[:SIDE, :SIDE]
    with tempfile.TemporaryDirectory() as scratch:
        save_image(labels, Path(scratch, "labels.png"))
        start = time.perf_counter()
        command = [PROGRAM, "paint", "--labels", Path(scratch, "labels.png")]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as editor:
            address = re.search(r"http://\S+", editor.stderr.readline())[0]
            print(f"Ready in {time.perf_counter() - start:.1f} s")
            try:
                times = measure(address, labels)
            finally:
                editor.terminate()
    for what, samples in zip(("shows", "settles"), zip(*times, strict=True), strict=True):
        print(f"A dab {what} in {statistics.median(samples):.0f} ms, at most {max(samples):.0f} ms")


if __name__ == "__main__":
    main()
