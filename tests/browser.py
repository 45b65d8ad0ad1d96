"""Headless browsers, and the interactive page served as a user would start it."""

import functools
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

PROGRAMS = {"chromium": ("chromium", "chromium-browser", "google-chrome"), "firefox": ("firefox-esr", "firefox")}


def _installed(kind):
    found = next(filter(None, map(shutil.which, PROGRAMS[kind])), None)
    if found is None:
        # CI must have Chromium. It installs Firefox where it can.
        required = kind == "chromium" and os.environ.get("SRGM_REQUIRE_BROWSER")
        (pytest.fail if required else pytest.skip)(f"{kind} is not installed")
    return found


@contextmanager
def browsers(downloads=None):
    """Gives a function that launches "chromium" or "firefox": the system's own, and not Playwright's build."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:

        @functools.cache
        def launch(kind):
            path = _installed(kind)
            if kind == "firefox":
                return playwright.firefox.launch(executable_path=path, channel="moz-firefox", downloads_path=downloads)
            flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
            return playwright.chromium.launch(executable_path=path, args=flags, chromium_sandbox=os.geteuid() != 0)

        yield launch


@contextmanager
def chromium():
    with browsers() as launch:
        yield launch("chromium")


@contextmanager
def served(*arguments, **options):
    """The page's address. On Ctrl+C the server must stop cleanly, having had no error."""
    command = [sys.executable, "-m", "srgm_bayes", "app", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline() or process.stderr.read())[0]
        finally:
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors) == (0, "")


def settled(page):
    """Wait until the page has answered all that was entered."""
    page.locator("main:not(.stale)").wait_for()


def tracker_export(date_header="Created"):
    """Two releases of 140 reports each, which thin out over some months."""
    rng, parts = np.random.default_rng(3), []
    for release, start in (("1.0", "2025-06-02"), ("2.0", "2026-01-05")):
        days = np.sort(rng.exponential(35, 140)).astype(int)
        columns = {
            "Issue Type": rng.choice(["Bug", "Story"], 140, p=[0.85, 0.15]),
            "Component": rng.choice(["Core", "UI", "<b>API</b>"], 140),
            "Version": release,
            date_header: (pd.Timestamp(start) + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d"),
        }
        parts.append(pd.DataFrame(columns)[days < 120])
    return pd.concat(parts)
