"""Write the feedback, marks.csv and Gradescope's results.json. What a student wrote stays text."""

import json
import textwrap
from pathlib import Path

import pandas as pd

from marking.assignment import Assignment
from marking.submissions import Problem, Submission
from reference_ocf.export import write_csv

MAX_CHARACTERS = 3000


def score(assignment: Assignment, submission: Submission) -> float:
    """The share of the functions that pass."""
    return round(1 - len(submission.failures) / len(assignment.functions), 4)


def flags(submission: Submission) -> str:
    problems = [*submission.problems, *submission.failures.values()]
    return "; ".join(dict.fromkeys(problem.flag for problem in problems if problem.flag))


def write_marks(assignment: Assignment, submissions: list[Submission], out: Path) -> None:
    rows = [
        {"student": visible(one.student), "score": score(assignment, one), "flags": flags(one)}
        | {function: int(function not in one.failures) for function in assignment.functions}
        for one in submissions
    ]
    write_csv(pd.DataFrame(rows), out / "marks.csv")


def write_feedback(assignment: Assignment, submission: Submission, seed: int, out: Path) -> None:
    n_functions = len(assignment.functions)
    paragraphs = [
        f"Feedback for {visible(submission.student)} on assignment {assignment.name}\n"
        f"{n_functions - len(submission.failures)} of {n_functions} functions pass.",
        remarks(submission, seed),
    ]
    for function in assignment.functions:
        failure = submission.failures.get(function)
        verdict = f"failed\n{textwrap.indent(told([failure]), '    ')}" if failure else "passed"
        paragraphs.append(f"{function}: {verdict}")
    path = out / "feedback" / f"{submission.student}.txt"
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")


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
    text = "\n".join(problem.message for problem in problems)
    if len(text) > MAX_CHARACTERS:
        text = f"{text[: MAX_CHARACTERS // 2]}\n[...]\n{text[-MAX_CHARACTERS // 2 :]}"
    return "\n".join(map(visible, text.split("\n")))


def visible(text: str) -> str:
    """The text with its control characters spelled out, so that no terminal acts on them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
