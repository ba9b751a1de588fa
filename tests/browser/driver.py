"""A dashboard page in Chromium, driven as a user would."""

import json
import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import streamlit
from playwright.sync_api import expect, sync_playwright

from lockerlab.shell.session import spelled

PATIENCE_MS = 90_000  # the first page may have to wait for the compiler
expect.set_options(timeout=PATIENCE_MS)
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


_COUNT_RUNS = """window.stateChanges = 0;
new MutationObserver(() => window.stateChanges++).observe(
    document, { subtree: true, attributeFilter: ["data-test-script-state"] });
window.WebSocket = class extends WebSocket {
    constructor(...options) {
        super(...options);
        window.socket = this;
        this.addEventListener("message", () => {
            window.heardAt = performance.now();
            window.awaitsAnswer = false;
        });
    }
    send(message) {
        window.awaitsAnswer = true;
        super.send(message);
    }
}"""


def find_chromium():
    names = (
        os.environ.get("LOCKERLAB_BROWSER", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def open_chromium():
    """One profile for all tabs, which then share Streamlit's compiled scripts."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as profile:
        options = {"executable_path": find_chromium(), "args": _FLAGS}
        with playwright.chromium.launch_persistent_context(profile, **options) as browser:
            yield browser


def _leaving_out(element):
    """A script that swaps Streamlit's code for an element for one that draws nothing."""
    folder = Path(streamlit.__file__).parent / "static" / "static" / "js"
    files = [file.name for file in folder.glob(f"{element}.*.js")]
    stub = "data:text/javascript,export default () => null"
    imports = json.dumps({"imports": {f"/static/js/{file}": stub for file in files}})
    return f"""new MutationObserver((_, observer) => {{
        if (!document.head) return;
        const map = {{ type: "importmap", textContent: {json.dumps(imports)} }};
        document.head.prepend(Object.assign(document.createElement("script"), map));
        observer.disconnect();
    }}).observe(document, {{ childList: true, subtree: true }})"""


_WITHOUT_WEBGL = """const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...options) {
    return kind.startsWith("webgl") ? null : getContext.call(this, kind, ...options);
}"""


class Visitor:
    """A tab, and so a user of the dashboard. Requests to the outside fail, and are noted.

    Without a GPU, Plotly and deck.gl take most of a test's time. Without `charts` the browser has
    neither, and so draws maps on the plain canvas.
    """

    def __init__(self, chromium, server, charts=True, size=(1366, 768)):
        self.server, self.outside_requests, self.script_errors = server, [], []
        self.page = chromium.new_page()
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.set_default_timeout(PATIENCE_MS)
        if not charts:
            self.page.add_init_script(_leaving_out("PlotlyChart"))
            self.page.add_init_script(_WITHOUT_WEBGL)
        self.page.add_init_script(_COUNT_RUNS)
        self.page.on("request", self._note_if_outside)
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))

    def _note_if_outside(self, request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            self.outside_requests.append(request.url)

    def go(self, path="", scenario=None, wait=True, **parameters):
        settings = spelled(scenario) if scenario else {}
        self.page.goto(f"{self.server}/{path}?{urlencode(settings | parameters)}")
        return self.settle() if wait else self

    def settle(self):
        """Waits until the server has answered, and the script has ended and not started again."""
        self.page.wait_for_function(
            """() => {
                const finished = '[data-test-script-state=notRunning] .st-key-navigation';
                const busy = window.awaitsAnswer || !document.querySelector(finished)
                    || document.querySelector('[data-testid=stSkeleton]');
                if (busy || !window.idleSince) window.idleSince = performance.now();
                return performance.now() - window.idleSince > 300 && !(window.idleSince = 0);
            }""",
            polling=50,
        )
        assert self.page.get_by_test_id("stException").all_inner_texts() == []
        return self

    @contextmanager
    def _rerun(self):
        """On a busy machine the run that an action causes can start late, so this waits for it.

        A very short run may never show as running. Then the server has answered and fallen silent.
        """
        before = self.page.evaluate("[window.stateChanges, performance.now()]")
        yield
        self.page.wait_for_function(
            """([changes, time]) => window.stateChanges > changes
                || (window.heardAt > time && performance.now() - window.heardAt > 3000)""",
            arg=before,
        )
        self.settle()

    def visit(self, title):
        self.page.locator(".st-key-navigation").get_by_role("link", name=title).click()
        expect(self.page.locator(".st-key-current-page")).to_contain_text(title)
        return self.settle()

    def back(self):
        with self._rerun():
            self.page.evaluate("history.back()")
        return self

    def forward(self):
        with self._rerun():
            self.page.evaluate("history.forward()")
        return self

    def reload(self):
        self.page.reload()
        return self.settle()

    def lose_the_connection(self):
        """The page then connects again by itself."""
        self.page.evaluate("(window.lost = window.socket).close()")
        self.page.wait_for_function("socket !== lost && socket.readyState === WebSocket.OPEN")
        return self

    def view(self, name):
        with self._rerun():
            self.page.get_by_role("radio", name=name).click()
        return self

    def unfold(self, group):
        """Shows a group of the sidebar's further settings."""
        with self._rerun():
            self.page.get_by_text("More settings", exact=True).click()
        self.page.wait_for_function("document.getAnimations().length === 0")
        self.box("Group").evaluate("box => box.scrollIntoView()")
        return self.settle().select("Group", group)

    def box(self, label):
        return self.page.locator(f'input[aria-label^="{label}"]')

    def press(self, name, among=None):
        within = self.page.get_by_test_id(among) if among else self.page
        within.get_by_role("button", name=name).first.click()
        return self.settle()

    def slider(self, label):
        return self.page.get_by_role("slider", name=label)

    def type_into(self, label, text):
        box = self.box(label) if isinstance(label, str) else label
        box.fill(text)
        with self._rerun():
            box.press("Enter")
        return self

    def select(self, label, option):
        self.page.get_by_role("combobox", name=label).first.click()
        self.page.keyboard.press("Control+a")
        self.page.keyboard.insert_text(option)
        with self._rerun():
            self.page.get_by_role("option", name=option, exact=True).click()
        return self

    def upload(self, key, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self._rerun():
            self.page.locator(f".st-key-{key} input[type=file]").set_input_files(file)
        return self

    def download(self, name):
        with self.page.expect_download() as pending:
            self.page.get_by_role("button", name=name).first.click()
        return pending.value.path().read_bytes()

    def figure(self, outcome="profit"):
        return self.page.locator(f"[data-outcome={outcome}] .value")

    def problem(self):
        return self.page.get_by_test_id("stAlertContentError").first

    def text(self):
        """All that the page says, less the word joiners that keep Markdown from making links."""
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
