"""A headless Chromium that reaches no network: each request is answered from disk or aborted."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

LEAFLET = Path(__file__).parent.parent / "node_modules" / "leaflet"
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    give_up = pytest.fail if os.environ.get("PCMODEL_REQUIRE_BROWSER") else pytest.skip
    if program is None:
        give_up("chromium is not installed")
    if not LEAFLET.is_dir():
        give_up("Leaflet is missing: npm install --no-save --prefix . leaflet@1.9.4")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_OFFLINE)


class MapPage:
    def __init__(self, browser, path):
        self.refused, self.errors, self._path = [], [], path
        size = {"width": 1200, "height": 750}
        self.context = browser.new_context(viewport=size, offline=True, locale="en-US")
        self.context.route("**/*", self._answer)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(path.as_uri())
        self.settle()
        self.map = self.page.locator(".folium-map").get_attribute("id")

    def _answer(self, route):
        url = route.request.url
        if url == self._path.as_uri():
            route.fulfill(path=self._path)
        elif part := re.search(r"/leaflet@[\d.]+/(dist/leaflet\.(js|css))$", url):
            route.fulfill(path=LEAFLET / part[1])
        else:
            self.refused.append(url)
            route.abort()

    def settle(self):
        """Wait until the tiles of points have been painted and have faded in."""
        self.page.wait_for_function(
            """() => { const tiles = [...document.querySelectorAll("canvas.leaflet-tile")];
            return tiles.length && tiles.every((tile) => tile.style.opacity === "1"); }"""
        )

    def pixel_of(self, east, north):
        point = self.page.evaluate(f"{self.map}.latLngToContainerPoint([{north}, {east}])")
        return point["x"], point["y"]

    def hover(self, east, north):
        self.page.mouse.move(*self.pixel_of(east, north))
        return self.page.locator(".card").last.inner_text().splitlines()

    def zoom_to(self, east, north, zoom):
        view = f"[{north}, {east}], {zoom}, {{animate: false}}"
        self.page.evaluate(f"void {self.map}.setView({view})")
        self.settle()

    @property
    def panel(self):
        return self.page.locator(".panel").inner_text()
