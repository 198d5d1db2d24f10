"""`reference-ocf demo`: the forest on a real survey, with a few words on how to read it."""

import argparse
import textwrap

from reference_ocf.cli.options import add_forest_options, forest_for
from reference_ocf.data.checks import silenced
from reference_ocf.data.survey import load_survey
from reference_ocf.engine.blind_spots import RareValuesWarning
from reference_ocf.results import MarginalEffects
from reference_ocf.results.evaluation import Evaluation
from reference_ocf.results.views import PAGE_WIDTH


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Register the command."""
    text = "explain party identification in the 1996 American National Election Study"
    parser = subparsers.add_parser("demo", help=text, description=f"Fit a forest to {text}.")
    parser.set_defaults(run=run)
    add_forest_options(parser)
    parser.set_defaults(trees=1000)  # half of the usual number, to be quick


def run(arguments: argparse.Namespace) -> int:
    """Fit the survey, score the fit beside an ordered logit, and print debiased mean effects."""
    X, y = load_survey()
    _say(
        f"Who is a Democrat, and who a Republican? In the 1996 American National Election Study, "
        f"{len(y)} people placed themselves in one of {y.nunique()} ordered classes. "
        "Income is in thousands of dollars."
    )
    with silenced(RareValuesWarning):
        # That warning advises debiased effects, which are what follows.
        model = forest_for(arguments).fit(X, y)
    print(f"\n{model.summary()}\n", flush=True)
    evaluation = model.evaluate(trees=150)  # few, to be quick
    print(f"{evaluation}\n", flush=True)
    _say(_how_to_read_scores(evaluation))
    effects = model.marginal_effects(summary="debiased_mean")
    print(f"\n{effects}\n")
    _say(_how_to_read_effects(effects))
    print("\nNext, your own data: reference-ocf fit --help")
    return 0


def _how_to_read_scores(evaluation: Evaluation) -> str:
    """The best model by squared error, and whether its lead is clear."""
    best = evaluation.table.query("metric == 'mse'").sort_values("score")["model"].iloc[0]
    others = evaluation.compared_with(best).query("metric == 'mse'").dropna()
    close = others.loc[others["difference"] < 2 * others["std_error"], "model"]
    lead = "It leads all others by over two standard errors."
    if len(close):
        lead = f"Its lead over the {' and the '.join(close)} could be chance."
    return f"How to read this: the {best} has the lowest squared error. {lead}"


def _how_to_read_effects(effects: MarginalEffects) -> str:
    """The effect of ideology on the highest class, in words."""
    effect = effects.table[effects.table["term"] == "ideology"].iloc[-1]
    return (
        "How to read this: on average over the respondents, being one step more conservative "
        f"changes the probability of '{effect['group']}' by {100 * effect['estimate']:+.1f} "
        f"percentage points ({effects.level:.0%} interval: {100 * effect['conf_low']:+.1f} to "
        f"{100 * effect['conf_high']:+.1f}). Each row sums to zero, since what one class gains the "
        "others lose. These are associations, not causes."
    )


def _say(text: str) -> None:
    print(textwrap.fill(text, PAGE_WIDTH), flush=True)
