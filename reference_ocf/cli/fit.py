"""`reference-ocf fit`: from a data file to a table and a figure."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from reference_ocf.cli.folder import all_or_none, check_folder
from reference_ocf.cli.options import add_forest_options, forest_for
from reference_ocf.cli.sample import add_sample_options, read_sample
from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.export import write_csv
from reference_ocf.results.effects import TITLES, MarginalEffects

OUTPUTS = ("effects.csv", "effects.tex", "effects.png", "probabilities.csv", "model.ocf")


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "fit",
        help="fit your own data file",
        usage="%(prog)s FILE --outcome NAME [options]",
        description="Fit an honest forest to a data file, and print its marginal effects.",
    )
    parser.set_defaults(run=run)
    add_sample_options(parser)

    results = parser.add_argument_group("the results")
    results.add_argument(
        "--summary",
        choices=list(TITLES),
        default="at_mean",
        help="where the effects are taken (default: %(default)s)",
    )
    results.add_argument("--out", type=Path, metavar="DIR", help=f"write {', '.join(OUTPUTS)}")
    results.add_argument("--overwrite", action="store_true", help="replace those files in DIR")
    add_forest_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Read, fit, print and write."""
    folder = arguments.out
    if folder is not None:
        if arguments.file.resolve() in [(folder / name).resolve() for name in OUTPUTS]:
            raise ValueError("The results would replace the data. Choose another --out.")
        check_folder(folder, OUTPUTS, arguments.overwrite)
    X, y = read_sample(arguments)
    model = forest_for(arguments).fit(X, y)
    print(f"Outcome {y.name!r}, from {arguments.file}\n\n{model.summary()}\n", flush=True)
    effects = model.marginal_effects(summary=arguments.summary)
    effects = replace(effects, table=_with_data_rows(effects.table, X))
    print(effects, flush=True)
    if folder is not None:
        with all_or_none(folder, arguments.overwrite) as draft:
            _write(draft, model, effects, X)
        print(f"\nWrote {', '.join(OUTPUTS)} to {folder}")
    return 0


def _write(
    folder: Path, model: OrderedCorrelationForest, effects: MarginalEffects, X: pd.DataFrame
) -> None:
    from reference_ocf.plotting.effects import effect_panels  # matplotlib is slow to import

    write_csv(effects.table, folder / "effects.csv")
    (folder / "effects.tex").write_text(effects.to_latex(), encoding="utf-8")
    figure = effect_panels(effects)
    # matplotlib refuses a picture that is over 65,536 pixels tall.
    figure.savefig(folder / "effects.png", dpi=min(200, 30_000 / figure.get_figheight()))
    write_csv(_with_data_rows(model.predict_interval(X), X), folder / "probabilities.csv")
    model.set_params(verbose=0, n_jobs=None).save(folder / "model.ocf")


def _with_data_rows(table: pd.DataFrame, X: pd.DataFrame) -> pd.DataFrame:
    """The table with `row` as the number of the data row in the file, not the position in X."""
    return table.assign(row=X.index[table["row"].to_numpy()]) if "row" in table else table
