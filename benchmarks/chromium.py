"""Start the browser that `make test` installs."""

import shutil

from playwright.sync_api import Browser, Playwright

NAMES = "chromium", "chromium-browser", "google-chrome"


def launch(playwright: Playwright) -> Browser:
    """One on PATH, or else Playwright's own."""
    found = filter(None, map(shutil.which, NAMES))
    return playwright.chromium.launch(executable_path=next(found, None))
