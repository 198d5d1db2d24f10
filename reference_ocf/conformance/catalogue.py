"""The cases of the kit: the fixed ones, fresh random ones, and writing them out."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from reference_ocf.conformance.case import STAGES, Case, Json, Place, write_new
from reference_ocf.conformance.corners import corner_cases
from reference_ocf.conformance.generator import generated
from reference_ocf.conformance.large import large_cases
from reference_ocf.conformance.recipes import drawn
from reference_ocf.conformance.scenarios import SUMMARIES, scenario
from reference_ocf.conformance.stages import case_of

# Each of these gives a case for every stage that can use it. They differ from `scenario`'s
# defaults as listed.
FOR_EVERY_STAGE: dict[str, Json] = {
    "paper": {},
    "weighted": {"criterion": "weighted", "class_sizes": [1] * 4},
    "r-ocf": {"criterion": "r-ocf", "class_sizes": [1] * 5, "empty_leaf": "zero"},
    "two-classes": {"class_sizes": [1, 2], "max_samples": 0.5, "min_samples_split": 6},
    "six-classes-shallow": {"class_sizes": [1] * 6, "max_depth": 2, "summary": "at_median"},
    "seven-classes-large-leaves": {"class_sizes": [1] * 7, "min_samples_leaf": 3, "alpha": 0.0},
    "eight-classes-random-split": {"class_sizes": [1] * 8, "random_split": 0.5, "max_features": 3},
    "nine-classes": {"class_sizes": [1] * 9, "criterion": "r-ocf", "n_estimators": 2},
    "rare-and-absent-classes": {"class_sizes": [1, 22, 0, 24, 1], "criterion": "weighted"},
    "tied-columns": {"sorts": ["eleven", "copy", "mirror"], "max_features": 3, "alpha": 0.25},
    "duplicate-rows": {"sorts": ["binary", "halves"], "min_samples_split": 2},
    "constant-columns": {"sorts": ["constant", "smooth", "constant", "ten"]},
    "empty-leaves-skipped": {"honesty_fraction": 0.85, "min_samples_split": 2},
    "empty-leaves-as-zero": {"honesty_fraction": 0.85, "empty_leaf": "zero"},
    "bootstrap": {"bootstrap": True, "max_samples": 1.0},
    "adaptive": {"honesty": False, "summary": "mean"},
    "adaptive-bootstrap": {"honesty": False, "bootstrap": True, "criterion": "weighted"},
}

NUMBERS = ["smooth", "binary", "gaps"]
LEVELS = ["unordered-3", "smooth", "ordered", "unordered-2"]
FOR_EFFECTS: dict[str, Json] = {
    **{f"numbers-{s}": {"sorts": NUMBERS, "summary": s} for s in SUMMARIES[:4]},
    **{f"points-{s}": {"sorts": NUMBERS, "summary": s, "n_effect_points": 4} for s in SUMMARIES},
    **{f"levels-{s}": {"sorts": LEVELS, "summary": s, "n_effect_points": 4} for s in SUMMARIES},
    "narrow-bandwidth": {"bandwidth": 0.1, "summary": "mean"},
    "not-normalised": {"normalize": False},
    "ten-values-and-eleven": {"sorts": ["ten", "eleven"], "summary": "mean"},
    "few-fractions": {"sorts": ["pair", "halves"], "summary": "mean"},
    "named-discrete": {"sorts": ["eleven", "gaps"], "discrete": [0], "summary": "mean"},
    "none-discrete": {"sorts": ["gaps", "ordered"], "discrete": [], "summary": "mean"},
    "commonest-levels-tie": {
        "sorts": ["unordered-3", "smooth"],
        "effect_points": [[2, 0.5], [1, -0.5], [2, 0], [1, 0.25], [0, 1]],
    },
    "many-levels-and-one": {"sorts": ["ordered-12", "unordered-1", "unordered-4"]},
}


@cache
def fixed_cases(stage: str) -> tuple[Case, ...]:
    """The small cases of one stage that never change, the smallest first."""
    recipes = FOR_EVERY_STAGE | (FOR_EFFECTS if stage in ("effects", "end_to_end") else {})
    if stage not in ("weights", "effects", "end_to_end"):
        recipes = {name: one for name, one in recipes.items() if one.get("honesty", True)}
    made = (case_of(stage, name, scenario(name, **recipe)) for name, recipe in recipes.items())
    return (*corner_cases(stage), *made)


def random_cases(stage: str, n: int, seed: int, quick: bool = False) -> Iterator[Case]:
    """`n` more cases of one stage, which depend on the seed alone. `quick` keeps them small."""
    for name in (f"random-{seed}-{i}" for i in range(n)):
        yield generated(stage, name, drawn(stage, name, quick), large=not quick)


def export(folder: Place, *, quick: bool = False) -> list[Path]:
    """Write the cases and the example program into a folder, and return their paths.

    Cases go to `cases/STAGE/NAME.json`, and `quick` leaves out the large ones. Beside the example
    goes `ocf.R`, for users of the R package. If that would overwrite other contents, nothing is
    written.
    """
    texts = {
        case.path_in(Path(folder, "cases")): case.as_text()
        for stage in STAGES
        for case in fixed_cases(stage) + (() if quick else large_cases(stage))
    }
    for name in ("ocf.R", "example.py"):
        texts[Path(folder, name)] = (files(__package__) / name).read_text("utf-8")
    # Callers count on the cases and then the example, so the R file is not among the paths.
    return [path for path in write_new(texts) if path.suffix != ".R"]
