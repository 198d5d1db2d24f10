"""The site in a real browser, for the tests and the benchmark."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from mkdocs.commands.build import build
from mkdocs.config import load_config

ROOT = Path(__file__).parents[2]
BROWSERS = ["chromium", "chromium-browser", "google-chrome", "chrome"]
DESKTOP, PHONE = 1300, 375
ASSIGNMENTS = sorted(path.name for path in ROOT.glob("tutorials/assignments/0*"))
PATIENCE = 240_000  # milliseconds; only a fault takes so long, even on a busy machine


def browser_path():
    """The browser that REFERENCE_OCF_BROWSER names, or else Chromium or Chrome on the PATH."""
    named = os.environ.get("REFERENCE_OCF_BROWSER")
    return next(filter(None, map(shutil.which, [named] if named else BROWSERS)), None)


def build_site(folder):
    """The manual without its notebooks and its reference, which take long to build."""
    hooks = load_config(str(ROOT / "mkdocs.yml")).hooks
    config = load_config(
        str(ROOT / "mkdocs.yml"),
        site_dir=str(folder),
        hooks=[path for path in hooks if not path.endswith("tutorials.py")],
        plugins=[],
        exclude_docs="/machinery/\n/reference/",
    )
    build(config)
    return folder


@contextmanager
def served(site):
    """The address of the site under /course/, on a host that knows no type but the commonest."""

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            self.directory = site if path.startswith("/course/") else site / "nowhere"
            return super().translate_path(path.removeprefix("/course"))

        def guess_type(self, path):
            is_common = path.endswith((".html", ".css", ".js", ".svg"))
            return super().guess_type(path) if is_common else "application/octet-stream"

        def log_message(self, *args):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/course/"
        server.shutdown()


def solution_of(name):
    (path,) = (ROOT / "tutorials" / "solutions" / name).glob("*.py")
    return path


def natively(name, answer, folder, *arguments):
    """What Python prints in a copy of the assignment's folder."""
    shutil.copytree(ROOT / "tutorials" / "assignments" / name, folder, dirs_exist_ok=True)
    (folder / solution_of(name).name).write_text(answer)
    variables = {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True)
    return done.stdout.decode().replace("\r\n", "\n")


def press(panel, label):
    panel.get_by_role("button", name=label, exact=True).click()


def status(panel):
    """What the panel says once its job has ended."""
    panel.locator("[name=stop][aria-disabled=true]").wait_for(timeout=PATIENCE)
    return panel.get_by_role("status").inner_text()


def run(panel, label):
    press(panel, label)
    return status(panel)


def write(panel, code):
    """Paste this over all that the editor holds."""
    editor = panel.locator(".cm-content")
    editor.press("ControlOrMeta+a")
    editor.evaluate(
        """(editor, code) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", code);
            editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
        }""",
        code,
    )


def printed(panel):
    return panel.locator(".printed code").text_content()
