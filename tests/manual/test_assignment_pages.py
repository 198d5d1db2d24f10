"""The assignments' pages, in a real browser. Python takes seconds to start, so tests are long."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.manual.course import (
    ASSIGNMENTS,
    PATIENCE,
    PHONE,
    ROOT,
    natively,
    press,
    printed,
    run,
    solution_of,
    status,
    write,
)

FIRST = "tutorials/assignments/01_criterion/index.html"
STUB = (ROOT / FIRST).with_name("criterion.py").read_text()
SOLUTION = solution_of("01_criterion").read_text()
expect.set_options(timeout=PATIENCE)


def downloaded(page):
    with page.expect_download() as download:
        press(page, "Download")
    return download.value.suggested_filename, download.value.path().read_text(encoding="utf-8")


def code_in(page):
    return downloaded(page)[1]


def open_file(page, content, name="criterion.py"):
    file = {"name": name, "mimeType": "text/plain", "buffer": content}
    page.get_by_label("Open a file").set_input_files(file)
    expect(page.get_by_role("status")).to_contain_text(name)


def bring_back(page, reason):
    page.locator(".earlier").evaluate("details => details.open = true")
    press(page.locator(".earlier li", has_text=reason), "Bring back")


def states(page):
    return [item.get_attribute("data-state") for item in page.locator(".functions li").all()]


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_the_stub_fails_and_the_solution_passes_and_prints_the_native_table(surf, name, tmp_path):
    page, solution = surf(f"tutorials/assignments/{name}/"), solution_of(name)
    stub = (ROOT / "tutorials" / "assignments" / name / solution.name).read_text()
    n_functions = stub.count("raise NotImplementedError")
    assert downloaded(page) == (solution.name, stub)
    assert run(page, "Check") == f"Of {n_functions} functions, {n_functions} failed."
    assert "is not written yet" in page.inner_text(".functions")

    open_file(page, solution.read_bytes(), solution.name)
    assert run(page, "Check") == "All checks pass."
    assert states(page) == ["passes"] * n_functions
    page.fill("[name=size]", "2")
    assert run(page, "Run the experiment") == "The experiment is done.", printed(page)
    assert printed(page) == natively(name, solution.read_text(), tmp_path, "experiment.py", "2")


def test_slips_floods_and_endless_loops_on_a_phone(surf, tmp_path):
    page = surf(FIRST, PHONE)
    slip = SOLUTION.replace("np.mean(errors**2)", "np.var(errors, ddof=1)")
    write(page, slip)
    assert not [url for url in page.asked if "/python/" in url]
    press(page, "Check")
    expect(page.get_by_role("progressbar")).to_be_visible()
    assert status(page) == "Of 4 functions, 2 failed."
    assert states(page) == ["passes", "fails", "passes", "fails"]
    report = page.locator(".functions pre:visible").text_content()
    assert re.match("(?s)Call .*Result .*Expected .*Hint ", report)
    assert report in natively("01_criterion", slip, tmp_path, "-m", "pytest")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE

    for broken, complaint in {
        "def node_mean(:": 'File "criterion.py", line 1',
        "import pandas": "has numpy, but not pandas",
        "import numpy as np\nnp.mean = None\nraise SystemExit": "line 3",
        "import sys\nsys.setrecursionlimit(40)\n1 / 0": "ZeroDivisionError",
        "import warnings as w\nw.simplefilter('error')\nw.warn('strict')": "UserWarning: strict",
        SOLUTION.replace("def node_mse", "def mse"): "must define node_mse",
    }.items():
        write(page, broken)
        assert "failed" in run(page, "Check")
        assert complaint in printed(page)
        assert not page.is_visible(".functions")
    write(page, SOLUTION + "import warnings; warnings.warn('harmless')")
    assert run(page, "Check") == "All checks pass."

    write(page, SOLUTION.replace("score = 0.0", "while True: print('<b>bold</b>')"))
    press(page, "Run the experiment")
    expect(page.locator(".printed")).to_contain_text("Print less")
    assert printed(page).startswith("60 rows in order")
    assert "<b>bold</b>" in printed(page)
    assert len(printed(page)) < 21_000
    assert run(page, "Stop") == "Stopped."
    write(page, SOLUTION)
    assert run(page, "Check") == "All checks pass."
    assert sum(".wasm" in url for url in page.asked) == 1


def test_reports_and_prints_leave_the_editor_in_view_on_a_laptop(surf):
    page = surf(FIRST)
    write(page, STUB.replace("raise NotImplementedError", "print('a\\n' * 99); return 9.0"))
    assert run(page, "Check") == "Of 4 functions, 4 failed."
    assert page.locator(".cm-editor").bounding_box()["y"] < page.viewport_size["height"] - 150
    assert page.locator(".printed button").evaluate("b => getComputedStyle(b).border")[:3] == "0px"


def test_work_outlasts_a_reload_and_every_replacement_has_a_way_back(surf):
    page = surf(FIRST)
    write(page, "# mine: é\n")
    open_file(page, "# opened: é\r\n".encode("utf-16"))
    press(page, "Start again")
    page.goto(page.url.removesuffix("index.html") + "?code=print(1)#print(1)")
    assert code_in(page) == STUB
    bring_back(page, "was opened")
    page.reload()
    assert code_in(page) == "# mine: é\n"
    bring_back(page, "started again")
    assert code_in(page) == "# opened: é\n"
    for content in b"", b"PK\x03\x04", b"#" * 300_000:
        open_file(page, content, f"{len(content)}.py")
        assert "nothing changed" in status(page)
    assert code_in(page) == "# opened: é\n"


def test_a_second_tab_follows_the_first_and_overwrites_nothing(surf):
    page = surf(FIRST)
    awake, asleep = page.context.new_page(), page.context.new_page()
    asleep.add_init_script("addEventListener('storage', (e) => e.stopImmediatePropagation())")
    for tab in awake, asleep:
        tab.goto(page.url)
    write(page, "# first")
    expect(awake.locator(".cm-content")).to_have_text("# first")
    write(asleep, "# second")
    expect(page.locator(".cm-content")).to_have_text("# second")
    bring_back(page, "another tab")
    assert code_in(page) == "# first"


@pytest.mark.parametrize(
    "fault",
    [
        "Storage.prototype.setItem = () => { throw new DOMException('', 'QuotaExceededError') }",
        "Object.defineProperty(window, 'localStorage', { get() { throw new Error() } })",
    ],
    ids=["full", "blocked"],
)
def test_without_storage_the_page_says_so_and_still_has_a_way_back(surf, fault):
    page = surf(FIRST, first=fault)
    write(page, "# mine")
    assert "Press Download" in page.get_by_role("alert").inner_text()
    press(page, "Start again")
    bring_back(page, "started again")
    assert code_in(page) == "# mine"
    page.faults[:] = [fault for fault in page.faults if "/live/" in fault]  # the theme has its own


def test_the_keyboard_reaches_every_control_and_leaves_the_editor(surf):
    page, reached = surf(FIRST), []
    page.locator(".cm-content").wait_for()
    page.get_by_role("link", name="as a zip").focus()
    while "open" not in reached and len(reached) < 12:
        if reached[-1:] == ["criterion.py"]:
            page.keyboard.press("Tab")
            page.keyboard.press("Escape")
        page.keyboard.press("Tab")
        reached.append(page.locator(":focus").evaluate("one => one.name ?? one.ariaLabel"))
    assert " ".join(reached) == "run experiment stop size criterion.py download reset open"
    assert code_in(page) == "    " + STUB


@pytest.mark.parametrize(
    ("lost", "answer", "mend"),
    [
        ("python/numpy*", None, "Check your connection and try again"),
        ("python/*.wasm*", {"status": 404}, "pyodide.asm.wasm: 404"),
        ("python/package.zip*", {"body": "<p>Please log in"}, "has the wrong size"),
        ("worker.js", None, "Check your connection"),
    ],
)
def test_a_failed_download_gets_a_message(surf, lost, answer, mend):
    page = surf(FIRST)
    page.context.route(f"**/{lost}", lambda r: r.fulfill(**answer) if answer else r.abort())
    assert mend in run(page, "Check")


def test_a_page_that_cannot_start_gives_the_mend(surf, site):
    page = surf(FIRST, first="delete window.WebAssembly")
    expect(page.get_by_role("status")).to_contain_text("Update it")
    page = surf(FIRST)
    page.route("**/editor/crelt.js", lambda route: route.abort())
    page.reload()
    expect(page.get_by_role("status")).to_contain_text("reload the page")
    page = page.context.browser.new_page()
    page.goto((site / FIRST).as_uri())
    expect(page.get_by_role("status")).to_contain_text("python -m http.server")
    page.close()


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_the_zip_holds_the_folder(site, name):
    folder = ROOT / "tutorials" / "assignments" / name
    with zipfile.ZipFile(site / folder.relative_to(ROOT) / f"{name}.zip") as archive:
        held = {member: archive.read(member) for member in archive.namelist()}
    files = [*folder.glob("*.py"), folder / "README.md", folder / "pytest.ini"]
    assert held == {f"{name}/{file.name}": file.read_bytes() for file in files}


def test_no_solution_is_on_the_site(site):
    """No page or archive has the longest line that a solution adds to its stub."""
    texts = [path.read_bytes() for path in site.rglob("*.html")]
    for path in site.rglob("*.zip"):
        with zipfile.ZipFile(path) as archive:
            texts += map(archive.read, archive.namelist())
    everything = b"".join(texts)
    for name in ASSIGNMENTS:
        stub = (ROOT / "tutorials" / "assignments" / name / solution_of(name).name).read_bytes()
        lines = {line.strip() for line in solution_of(name).read_bytes().splitlines()}
        own = [line for line in lines if line not in stub and not re.search(b'[<>"&]', line)]
        assert max(own, key=len) not in everything
