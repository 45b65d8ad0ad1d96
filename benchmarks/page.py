"""From a change of cost to the new answer on the page. It needs the extra `dev`, and Chromium."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import srgm_bayes as sb

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import chromium, served, settled, tracker_export

# The browser times itself, up to the frame after the one that has the answer.
TIMED = """(value) => new Promise((done) => {
    const main = document.querySelector("main"), box = document.getElementById("ask-testing");
    const start = performance.now(), command = () => document.getElementById("command-line").textContent;
    const answered = () => !main.classList.contains("stale") && command().includes(`testing ${value} `);
    const look = () => requestAnimationFrame(answered() ? () => done((performance.now() - start) / 1000) : look);
    box.value = value;
    box.dispatchEvent(new Event("input", { bubbles: true }));
    look();
})"""


def measure(browser, title, file, by=None):
    with served(file) as address:
        page = browser.new_page()
        page.goto(address)
        page.locator(".statement").wait_for()
        page.evaluate("document.querySelectorAll('details').forEach((item) => (item.open = true))")
        if by:
            page.get_by_label("Divide by").select_option(by)
        for name, value in {"testing": 3, "fix": 1, "field_fix": 30, "period": 26}.items():
            page.fill(f"#ask-{name}", str(value))
        settled(page)
        page.locator("#main_picture img").first.wait_for()
        for rest, words in ((2.0, "at leisure"), (0.0, "one straight after another")):
            seconds = []
            for change in range(15):
                page.wait_for_timeout(1000 * rest)
                seconds.append(page.evaluate(TIMED, 1 + change / 8 + rest / 100))
            print(f"{title}, {words}: median {np.median(seconds):.2f} s, longest {max(seconds):.2f} s", flush=True)
        page.close()


if __name__ == "__main__":
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        tracker_export().query("Version == '2.0'").to_csv(export := Path(folder, "export.csv"), index=False)
        measure(browser, "tandem", sb.datasets.path("tandem"))
        measure(browser, "A tracker export", export)
        measure(browser, "The same in three components", export, "Component")
