"""The library's errors and warnings, each as one line in the terms of the command line."""

import re
import sys
from collections.abc import Callable

from tqdm import tqdm

# The library words its mends for Python. These are the same mends for someone at a shell.
_REWORDING: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"\bthe (boxes|decimal|encoding|header|labels|missing|sheet) option": r"--\1",
    r"(?<=identifier\. )Drop it": "Name the other columns with --covariates",
    r"If so, drop those rows first": (
        "If so, list it in --missing (as NAME=VALUE for this column alone) and add --drop-missing"
    ),
    r", as from get_dummies": "",
    r"leave the column out": "name the other columns with --covariates",
    r"Drop or replace every inf first": "Correct the file, or add --missing=inf,-inf",
    r", as with pd\.qcut\(y, 5\)": "",
    r", move (honesty_fraction toward 0\.5), or set honesty=False": r", or move \1",
    r"Raise n_estimators or min_samples_leaf": "Raise --trees",
    r"more trees \(n_estimators\)": "more --trees",
    r"Raise the bandwidth": "Raise --bandwidth",
    r"summary='debiased_mean'": "--summary debiased_mean",
    r"such as alpha=": "such as --alpha ",
    r"criterion='weighted'": "--criterion weighted",
    r"n_estimators=(\d+) would fit": r"--trees \1 would fit",
    r"set check_memory=False": "add --unchecked-memory",
    r"a lower n_jobs": "fewer --jobs",
    r"^sample_weight\b": "--weights",
    r"row (\d+), position \d+": r"data row \1",
    r"^groups\b": "--cluster",
    r"^(alpha|criterion) must": r"--\1 must",
    r"(?<!['\w])(max_(features|depth|samples)|min_samples_(split|leaf)|honesty_fraction)\b": (
        lambda setting: "--" + setting[0].replace("_", "-")
    ),
}


def describe(problem: BaseException | str) -> str:
    """One line that says what went wrong.

    >>> describe(ValueError("Give the sheet option."))
    'Give --sheet.'
    """
    if isinstance(problem, MemoryError):
        return "There is not enough memory. Try fewer trees, fewer rows or a smaller file."
    if isinstance(problem, OSError) and problem.filename and problem.strerror:
        return f"{problem.strerror}: '{problem.filename}'."
    line = " ".join(str(problem).split())
    for pattern, wording in _REWORDING.items():
        line = re.sub(pattern, wording, line)
    return line


def show_note(message: Warning | str, *_: object, **__: object) -> None:
    """A stand-in for `warnings.showwarning` that keeps clear of progress bars."""
    tqdm.write(f"Note: {describe(message)}", file=sys.stderr)
