"""The command line of tutorials/mark.py."""

import argparse
import io
import os
import secrets
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from joblib import cpu_count

from marking import reports
from marking.assignment import find_assignment
from marking.submissions import entries_by_student, find_submission
from marking.supervisor import mark

WARNING = (
    "This runs the students' code, which can do all that you can do on this computer. "
    "It is no sandbox."
)
MAX_WORKERS = 4


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=f"Mark an assignment for a class. {WARNING}")
    add = parser.add_argument
    add("assignment", type=find_assignment, help="its number or name, such as 1 or 01_criterion")
    add("folder", type=Path, help="holds a folder or a file for each student")
    add("--out", type=Path, required=True, metavar="DIR", help="gets marks.csv and feedback/")
    add("--seed", type=int, help="repeat the fresh inputs of an earlier run (default: new ones)")
    add("--seconds", type=float, default=5, help="processor time for one function (default: 5)")
    add("--gradescope", action="store_true", help="mark the folder as one student's: results.json")
    return parser


def main() -> None:
    parser = make_parser()
    options = parser.parse_args()
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder. Give the folder that holds the answers.")
    if options.folder.resolve() == options.out.resolve():
        parser.error("--out is the folder of the answers. Give the marks a folder of their own.")
    if not options.seconds > 0 or (options.seed or 0) < 0:
        parser.error("--seconds must be above 0, and --seed must be 0 or more.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    # For the workers: one thread each, and no window if a student's file shows a plot.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
    try:
        mark_class(options)
    except KeyboardInterrupt:
        sys.exit("Stopped before marks.csv was written.")
    except OSError as error:
        advice = "If another program has the file open, close it. " * bool(error.filename)
        sys.exit(f"{error}\n{advice}Check --out and the installation, and run the command again.")


def mark_class(options: argparse.Namespace) -> None:
    assignment, folder, out = options.assignment, options.folder.resolve(), options.out.resolve()
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    students = {folder.name: [folder]} if options.gradescope else entries_by_student(folder, out)
    if not students:
        sys.exit(f"{folder} is empty. It should hold a folder or a file for each student.")
    out.mkdir(parents=True, exist_ok=True)
    print(f"{WARNING}\nMarking {assignment.name} with --seed {seed}.\n")

    found = [find_submission(assignment, *student) for student in students.items()]
    marked = []
    with ThreadPoolExecutor(min(cpu_count(), MAX_WORKERS)) as pool:
        for one in pool.map(partial(mark, assignment, seed=seed, seconds=options.seconds), found):
            marked.append(one)
            reports.write_feedback(assignment, one, seed, out)
            name, score = reports.visible(one.student), reports.score(assignment, one)
            print(f"{score:4.2f}  {name:24} {reports.flags(one)}".rstrip())
    reports.write_marks(assignment, marked, out)
    if options.gradescope:
        reports.write_gradescope(assignment, marked[0], seed, out)
    print(f"\nThe marks and the feedback are in {options.out}.")
