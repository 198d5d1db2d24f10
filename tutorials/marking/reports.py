"""Write the feedback, the marks and the answers to read. What a student wrote stays text."""

import json
import textwrap
import zipfile
from pathlib import Path

import pandas as pd

from marking.assignment import Assignment
from marking.downloads import Student
from marking.files import free_name
from marking.problems import Problem, Submission
from reference_ocf.export import write_csv
from reference_ocf.export.drafts import replacing

MAX_CHARACTERS = 3000
OUTPUTS = "marks.csv", "gradebook.csv", "feedback", "feedback.zip", "to_read", "results.json"


def outputs_in(out: Path) -> set[tuple[Path, int]]:
    """The files that a run may have written, each with the time of its last change."""
    paths = (path for name in OUTPUTS for path in (out / name, *(out / name).rglob("*")))
    return {(path, path.stat().st_mtime_ns) for path in paths if path.is_file()}


def score(assignment: Assignment, submission: Submission) -> float:
    """The share of the functions that pass."""
    return 1 - len(submission.failures) / len(assignment.functions)


def flags(submission: Submission) -> str:
    problems = [*submission.problems, *submission.failures.values()]
    return "; ".join(dict.fromkeys(problem.flag for problem in problems if problem.flag))


def write_marks(
    assignment: Assignment, marked: list[tuple[Student, Submission]], out: Path
) -> None:
    rows = [
        {"student": visible(student.name)}
        | ({"id": student.id} if student.feedback else {})
        | {"score": round(score(assignment, one), 4), "flags": visible(flags(one))}
        | {function: int(function not in one.failures) for function in assignment.functions}
        for student, one in marked
    ]
    write_csv(pd.DataFrame(rows), out / "marks.csv")


def write_answers(answers: dict[str, bytes], folder: Path) -> None:
    taken: set[str] = set()
    for path, content in answers.items():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / free_name(path.rpartition("/")[2], taken)).write_bytes(content)


def write_feedback(texts: list[tuple[Student, str, str]], out: Path) -> None:
    """Each student's text, under the file name given, and zipped if it is for a platform."""
    (out / "feedback").mkdir(exist_ok=True)
    for _, name, text in texts:
        (out / "feedback" / f"{name}.txt").write_text(text, encoding="utf-8")
    if texts[0][0].feedback:
        with replacing(out / "feedback.zip") as draft, zipfile.ZipFile(draft, "w") as archive:
            for student, _, text in texts:
                name = student.feedback.encode(errors="replace").decode()
                archive.writestr(name, text, zipfile.ZIP_DEFLATED)


def feedback(assignment: Assignment, student: Student, submission: Submission, seed: int) -> str:
    n_functions = len(assignment.functions)
    paragraphs = [
        f"Feedback for {visible(student.name)} on assignment {assignment.name}\n"
        f"{n_functions - len(submission.failures)} of {n_functions} functions pass.",
        remarks(submission, seed),
    ]
    for function in assignment.functions:
        failure = submission.failures.get(function)
        verdict = f"failed\n{textwrap.indent(told([failure]), '    ')}" if failure else "passed"
        paragraphs.append(f"{function}: {verdict}")
    return "\n\n".join(paragraphs) + "\n"


def write_gradescope(assignment: Assignment, submission: Submission, seed: int, out: Path) -> None:
    """Each function is a test worth one point. Gradescope adds the points up."""
    tests = []
    for function in assignment.functions:
        failure = submission.failures.get(function)
        output = told([failure]) if failure else "All checks pass."
        tests.append(
            {"name": function, "score": int(not failure), "max_score": 1, "output": output}
        )
    results = {
        "output": remarks(submission, seed),
        "output_format": "text",  # by default Gradescope reads this output as HTML
        "test_output_format": "text",
        "extra_data": {"flags": flags(submission)},
        "tests": tests,
    }
    (out / "results.json").write_text(json.dumps(results, indent=2) + "\n", encoding="utf-8")


def remarks(submission: Submission, seed: int) -> str:
    how = (
        "Each function was tried with the solution's other functions, so that a slip counts once.\n"
        f"It had to pass the hand-out's checks, and others on fresh inputs (seed {seed})."
    )
    return f"{how}\n\n{told(submission.problems)}".strip()


def told(problems: list[Problem]) -> str:
    """The messages, cut to a length that somebody would read."""
    text = "\n".join(problem.message for problem in problems if problem.message)
    if len(text) > MAX_CHARACTERS:
        text = f"{text[: MAX_CHARACTERS // 2]}\n[...]\n{text[-MAX_CHARACTERS // 2 :]}"
    return "\n".join(map(visible, text.split("\n")))


def visible(text: str) -> str:
    """The text with its control characters spelled out, so that no terminal acts on them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
