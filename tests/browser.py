"""A page in a real browser, used as a reader would: by keyboard, on paper, and saving its files."""

import atexit
import io
import unicodedata
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from matplotlib.image import imread
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from benchmarks import chromium

PRINTED_WIDTHS = {"A4": 703, "Letter": 725}  # pixels, within the page's margins


@cache
def _browser():
    """One for all tests of a process, since it takes seconds to start."""
    playwright = sync_playwright().start()
    atexit.register(playwright.stop)
    return chromium.launch(playwright)


@contextmanager
def opened(path, width, **settings):
    """The page must fit, raise no error and fetch nothing."""
    viewport = {"width": width, "height": 800}
    with _browser().new_page(viewport=viewport, offline=True, **settings) as page:
        errors, fetched = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(path.as_uri())
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert not errors
        assert {url for url in fetched if not url.startswith("data:")} == {path.as_uri()}


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    serious = [v for v in violations if v["impact"] in ("serious", "critical")]
    return [(v["id"], v["nodes"][0]["html"]) for v in serious]


def brightness(locator):
    return 255 * imread(io.BytesIO(locator.screenshot()))[..., :3].mean()


def tab_stops(page):
    """Each place that Tab reaches before it leaves the page, with the table that it lies in."""
    where = """() => document.activeElement === document.body ? null : {
        text: document.activeElement.textContent.trim(),
        table: document.activeElement.closest("table")?.ariaLabel,
    }"""
    stops = []
    for _ in range(200):
        page.keyboard.press("Tab")
        if not (stop := page.evaluate(where)):
            return stops
        stops.append(stop)
    raise AssertionError(f"the keyboard is trapped at {stops[-1]}")


def downloaded(page, control):
    """The name and the content of the file that a link or a button gives."""
    with page.expect_download() as download:
        control.click()
    # Chromium drops downloads that follow each other at more than ten a second.
    page.wait_for_timeout(110)
    return download.value.suggested_filename, Path(download.value.path()).read_bytes()


def printed_pages(page, paper):
    """The text of each page, without blanks."""
    pages = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    return [_squeezed(sheet.extract_text()) for sheet in pages]


def unprinted(page, paper):
    """The tables that overrun the paper, and the rows that its PDF lacks in whole or in part."""
    text, screen = "".join(printed_pages(page, paper)), page.viewport_size
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PRINTED_WIDTHS[paper], "height": 1000})
    wide = page.evaluate(
        """[...document.querySelectorAll("table")]
        .filter(table => table.getBoundingClientRect().right > innerWidth + 1)
        .map(t => t.ariaLabel)"""
    )
    rows = page.locator("tr:visible").evaluate_all(
        "rows => rows.map(row => [...row.cells].filter(c => c.rowSpan == 1).map(c => c.innerText))"
    )
    page.emulate_media(media="null")
    page.set_viewport_size(screen)
    # The machine may have no font for other scripts.
    legible = (row for row in rows if all(ord(letter) < 0x3000 for letter in "".join(row)))
    return wide + [row for row in legible if _squeezed("".join(row)) not in text]


def _squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())
