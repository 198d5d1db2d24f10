"""The command line of tutorials/mark.py."""

import argparse
import io
import math
import os
import secrets
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from joblib import cpu_count

from marking import reports
from marking.assignment import ADDED_LATER, Assignment, find_assignment
from marking.downloads import Download, Student, files_at, read_download
from marking.files import free_name
from marking.gradebook import Sheet
from marking.problems import Problem, Refusal, Submission
from marking.submissions import read_work
from marking.supervisor import mark
from reference_ocf.export.drafts import replacing

WARNING = (
    "This runs the students' code, which can do all that you can do on this computer. "
    "It is no sandbox."
)
MAX_WORKERS = 4


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=f"Mark an assignment for a class. {WARNING}")
    add = parser.add_argument
    add("assignment", type=find_assignment, help="its number or name, such as 1 or 01_criterion")
    add(
        "folder",
        type=Path,
        metavar="download",
        help="Moodle's or Canvas's, or a folder of students",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="gets the marks and the feedback")
    add("--gradebook", type=Path, metavar="CSV", help="the platform's sheet, to fill in a copy")
    add("--column", help="the heading of the sheet's column for these marks")
    add("--points", type=float, help="what the functions are worth (default: the sheet's maximum)")
    add("--replace", action="store_true", help="replace marks that the sheet has already")
    add("--functions", nargs="+", metavar="NAME", help="mark only these functions")
    add("--seed", type=int, help="repeat the fresh inputs of an earlier run (default: new ones)")
    add("--seconds", type=float, default=10, help="processor time for one function (default: 10)")
    add("--gradescope", action="store_true", help="mark the folder as one student's: results.json")
    short = ["--gradescope"[:n] for n in range(3, 8)]  # these meant it before --gradebook did too
    add(*short, dest="gradescope", action="store_true", help=argparse.SUPPRESS)
    return parser


def fault_in(options: argparse.Namespace) -> str | None:
    """What is wrong with the command, if anything is."""
    folder, out = options.folder, options.out.resolve()
    if not folder.exists():
        return f"{folder} is not a folder or a file. Give the download, or a folder of answers."
    if options.gradebook and not options.gradebook.is_file():
        return f"{options.gradebook} is not a file. Give the sheet that the platform exported."
    if folder.resolve() == out:
        return "--out is the folder of the answers. Give the marks a folder of their own."
    for given in filter(None, [folder, options.gradebook]):
        if any(given.resolve().is_relative_to((out / name).resolve()) for name in reports.OUTPUTS):
            return f"{given} would be overwritten. Move it, or give --out another folder."
    if not options.seconds > 0 or (options.seed or 0) < 0:
        return "--seconds must be above 0, and --seed must be 0 or more."
    if options.points is not None and not 0 < options.points < math.inf:
        return "--points must be above 0."
    if not options.gradebook and (options.points or options.column or options.replace):
        return "--points, --column and --replace are about a sheet. Give it with --gradebook."
    if not set(options.functions or []) <= set(options.assignment.functions):
        return f"Choose --functions from {', '.join(options.assignment.functions)}."
    return None


def main() -> None:
    parser = make_parser()
    options = parser.parse_args()
    if fault := fault_in(options):
        parser.error(fault)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    # For the workers: one thread each, and no window if a student's file shows a plot.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
    try:
        mark_class(options)
    except Refusal as error:
        sys.exit(reports.visible(str(error)))
    except KeyboardInterrupt:
        sys.exit("Stopped before marks.csv was written.")
    except OSError as error:
        advice = "If another program has the file open, close it. " * bool(error.filename)
        sys.exit(f"{error}\n{advice}Check --out and the installation, and run the command again.")


def mark_class(options: argparse.Namespace) -> None:
    out = options.out.resolve()
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    download = find_students(options)
    sheet, points = open_sheet(options, download) if options.gradebook else (None, 0)
    out.mkdir(parents=True, exist_ok=True)
    earlier_outputs = reports.outputs_in(out)
    print(f"{WARNING}\nMarking {options.assignment.name} with --seed {seed}.\n")
    if download.platform:
        print(f"Students in this download from {download.platform}: {len(download.students)}.\n")

    students = sorted(download.students, key=lambda one: (one.name.casefold(), one.key))
    taken: set[str] = set()
    labels = [free_name(f"{s.name}_{s.id}" if s.feedback else s.name, taken) for s in students]
    found = []
    for student, label in zip(students, labels, strict=True):
        submission, answers = read_work(options.assignment, student.files)
        reports.write_answers(answers, out / "to_read" / label)
        if student.is_late or (sheet and sheet.is_late(student.id)):
            submission.problems.insert(0, Problem("", "late"))
        found.append(submission)
    assignment = as_it_was_set(options.assignment, options.functions, found)

    marked, texts, notes = [], [], [f"{path} belongs to no student" for path in download.strays]
    with ThreadPoolExecutor(min(cpu_count(), MAX_WORKERS)) as pool:
        results = pool.map(partial(mark, assignment, seed=seed, seconds=options.seconds), found)
        for student, label, one in zip(students, labels, results, strict=True):
            score = reports.score(assignment, one)
            if sheet and student.files:
                if flag := sheet.enter(student.id, score * points, options.replace):
                    one.problems.append(Problem("", flag))
                    notes.append(f"{label}: {flag}")
                elif not one.source:
                    notes.append(f"{label}: mark 0, since no code was found")
            marked.append((student, one))
            texts.append((student, label, reports.feedback(assignment, student, one, seed)))
            print(reports.visible(f"{score:4.2f}  {label:24} {reports.flags(one)}".rstrip()))

    reports.write_feedback(texts, out)
    reports.write_marks(assignment, marked, out)
    if options.gradescope:
        reports.write_gradescope(assignment, marked[0][1], seed, out)
    if sheet:
        with replacing(out / "gradebook.csv") as draft:
            draft.write_bytes(sheet.content())
        n_absent = len(set(sheet.students) - {student.id for student in students if student.files})
        heading = reports.visible(sheet.headings[sheet.column])
        print(f"\ngradebook.csv has marks out of {points:g} under {heading!r}.")
        print(f"Students in the sheet who handed in nothing, and got no mark: {n_absent}.")
    stale = sorted(earlier_outputs & reports.outputs_in(out))
    notes += [f"{path.relative_to(out)} is left from an earlier run" for path, _ in stale]
    if notes:
        print("\nPlease look at these:", *map(reports.visible, notes), sep="\n    ")
    if any("kept in place of" in note for note in notes):
        print("To replace the marks that the sheet has already, add --replace.")
    print(f"\nThe marks, the feedback and the answers to read are in {options.out}.")


def find_students(options: argparse.Namespace) -> Download:
    path = options.folder.resolve()
    ignored = {options.out.resolve() / name for name in reports.OUTPUTS}
    ignored |= {options.gradebook.resolve()} if options.gradebook else set()
    if options.gradescope:
        return Download("", [Student(path.name, path.name, path.name, files_at(path, ignored))])
    download = read_download(path, ignored, options.assignment.stubs.name)
    if not download.students:
        raise Refusal(f"{path} is empty. It should hold a folder or a file for each student.")
    return download


def open_sheet(options: argparse.Namespace, download: Download) -> tuple[Sheet, float]:
    """The sheet, and what the functions are worth in it."""
    sheet = Sheet(options.gradebook, options.column)
    if download.platform not in ("", sheet.platform):
        raise Refusal(
            f"The download is from {download.platform}, but the sheet is from {sheet.platform}, "
            "whose ids mean other people. Export both from the same assignment."
        )
    points = options.points or sheet.maximum
    if not points:
        raise Refusal("The sheet gives no maximum. Say with --points what the functions are worth.")
    if sheet.maximum and points > sheet.maximum:
        print(f"--points is above the sheet's maximum of {sheet.maximum:g}.")
    return sheet, points


def as_it_was_set(
    assignment: Assignment, functions: list[str] | None, found: list[Submission]
) -> Assignment:
    """The assignment without the functions that this class was not asked for.

    If only some files lack them, those are flagged: a student may have deleted a hard task.
    """
    if functions:
        return replace(assignment, left_out=frozenset(assignment.functions) - set(functions))
    later = sorted(ADDED_LATER & set(assignment.functions))
    lacking = [one for one in found if later and not any(name in one.source for name in later)]
    if len(lacking) == len(found):
        print(f"Taken as the earlier hand-out, since no file has {' or '.join(later)}.")
        print("To choose the functions yourself, use --functions.\n")
        return replace(assignment, left_out=frozenset(later))
    if lacking := [one for one in lacking if one.source]:
        message = f"The file lacks {' and '.join(later)}, as an earlier hand-out did. They count 0."
        for one in lacking:
            one.problems.append(Problem(message, "earlier hand-out"))
        asked = " ".join(name for name in assignment.functions if name not in later)
        print("Some files may be from the earlier hand-out. To mark its functions alone, add")
        print(f"--functions {asked}\n")
    return assignment
