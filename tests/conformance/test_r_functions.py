"""The functions of `ocf.R` on the real R package. Without it they are skipped."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from reference_ocf.conformance import audit, compare_runs, example

FUNCTIONS = Path(example.__file__).with_name("ocf.R")
# R expressions for the covariates and the outcome, from the data frame d and the classes y.
INPUTS = {
    "plain": ("d", "y"),
    "sorted": ("d[order(d$a), ]", "y[order(d$a)]"),
    "omitted": ("na.omit(replace(d, cbind(gone, 1), NA))", "y[-gone]"),
    "training": ("d[train, ]", "y[train]"),
    "matrix": ("as.matrix(d[train, ])", "y[train]"),
    "named": ("`rownames<-`(d, paste0('id', 150:1))", "y"),
    "factor": ("d[train, ]", "factor(y, labels = c('low', 'mid', 'high'))[train]"),
    "ordered": ("d", "factor(y, 3:1, c('good', 'fair', 'bad'), ordered = TRUE)"),
    "labels": ("transform(d, b = factor(b, labels = c('no', 'yes')), c = c > 0)", "y"),
    "one_column": ("d[train, 'a', drop = FALSE]", "y[train]"),
}
START = """
suppressMessages(library(ocf)); source(commandArgs(TRUE)); set.seed(1)
d <- data.frame(a = rnorm(150), b = rbinom(150, 1, 0.5), c = rnorm(150))
y <- findInterval(d$a + d$b + rlogis(150), c(-0.5, 1)) + 1
gone <- c(2, 30, 77); train <- sample(150, 100)
refusal <- function(path, call) writeLines(tryCatch(call, error = conditionMessage), path)
"""
EACH = """
X <- {1}; Y <- {2}
export_ocf(suppressWarnings(ocf(Y, X, honesty = TRUE, n.trees = 10)), X, Y, "{0}.json")
collect_ocf_runs(Y, X, "{0}_runs.json", n.trees = 2, seeds = 1:5)
"""
END = """
refusal("adaptive.txt", export_ocf(ocf(y, d, n.trees = 2), path = "no.json"))
refusal("other.txt", export_ocf(ocf(y, d, honesty = TRUE, n.trees = 2), d[150:1, ], y, "no.json"))
collect_ocf_runs(factor(y)[train], d[train, ], "runs.json",
                 n.tr = 30, alpha = 0.1, min.node.size = 9)
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    has_both = "library(jsonlite); stopifnot(nzchar(system.file(package = 'ocf')))"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", has_both]).returncode:
        pytest.skip("needs R with the packages ocf and jsonlite")
    folder = tmp_path_factory.mktemp("r")
    each = (EACH.format(name, *made) for name, made in INPUTS.items())
    (folder / "script.R").write_text("".join([START, *each, END]))
    subprocess.run(["Rscript", "script.R", FUNCTIONS], cwd=folder, check=True)
    return folder


def test_a_right_forest_passes_the_audit_whatever_its_rows_are_called(written):
    for name in INPUTS:
        report = audit(written / f"{name}.json")
        assert report.ok, (name, report)
        forest, runs = (
            json.loads((written / f"{name}{end}.json").read_text()) for end in ("", "_runs")
        )
        assert (runs["X"], runs["y"], set(runs["y"])) == (forest["X"], forest["y"], {0, 1, 2})
        assert not audit(forest | {"honest_rows": [*range(len(forest["honest_rows"]))]})

    assert "conform compare" in (written / "adaptive.txt").read_text()
    assert "not the rows" in (written / "other.txt").read_text()
    assert not (written / "no.json").exists()

    report = compare_runs(written / "runs.json", explain=False)
    assert report.ok, report
    declared = {"n_estimators": 30, "alpha": 0.1, "min_samples_split": 10, "max_features": 2}
    assert declared.items() <= report.settings.items()
