"""`reference-ocf demo`: the forest on a real survey, with a few words on how to read it."""

import argparse
import textwrap

import pandas as pd

from reference_ocf.cli.options import add_forest_options, forest_for
from reference_ocf.data.survey import load_survey
from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.results import MarginalEffects, Report
from reference_ocf.results.views import PAGE_WIDTH, Table

_IDEOLOGIES = ["liberal", "moderate", "conservative"]


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Register the command."""
    text = "explain party identification in the 1996 American National Election Study"
    parser = subparsers.add_parser("demo", help=text, description=f"Fit a forest to {text}.")
    parser.set_defaults(run=run)
    add_forest_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Fit the survey and print the results."""
    X, y = load_survey()
    _say(
        f"Who is a Democrat, and who a Republican? In the 1996 American National Election Study, "
        f"{len(y)} people placed themselves in one of {y.nunique()} ordered classes. "
        "Income is in thousands of dollars."
    )
    model = forest_for(arguments).fit(X, y)
    effects = model.marginal_effects()
    model.set_params(verbose=0)
    print(f"\n{model.summary()}\n\n{_three_people(model, X)}\n\n{effects}\n")
    _say(_how_to_read(effects))
    print("\nNext, your own data: reference-ocf fit --help")
    return 0


def _three_people(model: OrderedCorrelationForest, X: pd.DataFrame) -> Report:
    """Probabilities for typical respondents who differ only in ideology."""
    medians = {name: column.sort_values().iloc[len(X) // 2] for name, column in X.items()}
    people = pd.DataFrame([{**medians, "ideology": ideology} for ideology in _IDEOLOGIES])
    rows = [
        [ideology, *(f"{p:.3f} \n({se:.3f})" for p, se in person[["estimate", "std_error"]].values)]
        for ideology, (_, person) in zip(
            _IDEOLOGIES, model.predict_interval(people).groupby("row"), strict=True
        )
    ]
    shared = ", ".join(f"{name} {value}" for name, value in medians.items() if name != "ideology")
    return Report.of(
        "Predicted probabilities for three people who differ only in ideology",
        [Table(["", *(f"{label} " for label in model.classes_)], rows)],
        [f"Others at their medians: {shared}.", "Standard errors in parentheses."],
    )


def _how_to_read(effects: MarginalEffects) -> str:
    """The effect of ideology on the highest class, in words."""
    effect = effects.table[effects.table["term"] == "ideology"].iloc[-1]
    upper, lower = effect["contrast"].split(" - ")
    return (
        f"How to read this: for an average respondent, being {upper} rather than {lower} changes "
        f"the probability of '{effect['group']}' by {100 * effect['estimate']:+.1f} percentage "
        f"points ({effects.level:.0%} interval: {100 * effect['conf_low']:+.1f} to "
        f"{100 * effect['conf_high']:+.1f}). Each row sums to zero, since what one class gains the "
        "others lose. These are associations, not causes."
    )


def _say(text: str) -> None:
    print(textwrap.fill(text, PAGE_WIDTH), flush=True)
