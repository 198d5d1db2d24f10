"""Made-up effects for the tests of tables and figures."""

import itertools

import numpy as np
import pandas as pd

AWKWARD = ["a_b & 5%", "$x$", "<b>", "=1+1", "_x", "[1] #{~^\\}", "*é ≥ \N{GREEK SMALL LETTER MU}"]
LONG = [
    "Completely dissatisfied",
    "Mostly dissatisfied",
    "Somewhat dissatisfied",
    "Neither satisfied nor dissatisfied",
    "Somewhat satisfied",
    "Mostly satisfied",
    "Completely satisfied",
]


def tidy_effects(terms, classes, contrast="dY/dX"):
    """Estimates that climb from -0.1 to 0.1 down the table, each with a standard error of 0.02."""
    table = pd.DataFrame(itertools.product(terms, classes), columns=["term", "group"])
    table.insert(1, "contrast", contrast)
    estimate = np.linspace(-0.1, 0.1, len(table))
    return table.assign(
        estimate=estimate, std_error=0.02, conf_low=estimate - 0.04, conf_high=estimate + 0.04
    )
