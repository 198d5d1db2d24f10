"""The assignments in a browser: `python -m tests.benchmark.browser`.

It times the checks and the experiment of each solution, and holds each table to native Python's.
"""

import argparse
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.benchmark.peers import timed
from tests.benchmark.report import table
from tests.manual import course


def measure(page, name, folder):
    def seconds(label, expected):
        taken, said = timed(course.run, page, label, clock=time.perf_counter)
        assert said == expected, f"{name}: {said}"
        return f"{taken:.1f} s"

    solution = course.solution_of(name).read_text(encoding="utf-8")
    course.write(page, solution)
    times = [seconds("Check", "All checks pass.") for _ in range(2)]
    times.append(seconds("Run the experiment", "The experiment is done."))
    is_same = course.printed(page) == course.natively(name, solution, folder, "experiment.py")
    return [name, *times, "the same" if is_same else "DIFFERENT"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", type=int, nargs="*", help="of assignments (default: all)")
    numbers = parser.parse_args().numbers
    if course.browser_path() is None:
        parser.error("No browser found. Install Chromium, or name it in REFERENCE_OCF_BROWSER.")
    subprocess.run([sys.executable, course.ROOT / "docs/machinery/runtime.py"], check=True)
    logging.disable(logging.WARNING)  # about links to the pages that this build leaves out
    rows = []
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=course.browser_path())
        with course.served(course.build_site(Path(scratch, "site"))) as address:
            for name in course.ASSIGNMENTS:
                if int(name[:2]) in numbers or not numbers:
                    with browser.new_page() as page:
                        page.goto(f"{address}tutorials/assignments/{name}/")
                        rows.append(measure(page, name, Path(scratch, name)))
        print(f"Chromium {browser.version}, by the wall clock.\n")
    print(table(["Assignment", "First check", "Second check", "Experiment", "Its table"], rows))


if __name__ == "__main__":
    main()
