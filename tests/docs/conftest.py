import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright

from tests.support import ROOT, require

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="session")
def site_url(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


# Not for the session: Playwright keeps an event loop in the thread for as long as it runs.
@pytest.fixture(scope="module")
def browser():
    program = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def page(browser, site_url):
    """A page that may neither raise, nor miss a file, nor ask another host for anything."""
    faults = []

    def guard(route):
        if route.request.url.startswith(site_url):
            route.continue_()
        else:
            faults.append(f"asked for {route.request.url}")
            route.abort()

    page = browser.new_page()
    page.route("**/*", guard)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda got: got.status < 400 or faults.append(f"{got.status} {got.url}"))
    yield page
    page.close()
    assert not faults
