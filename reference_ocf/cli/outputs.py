"""The files that `fit --out` writes."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from itertools import count
from pathlib import Path

import pandas as pd

from reference_ocf.cli.folder import check_folder, nearest_existing
from reference_ocf.data.checks import warn
from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.export import write_csv
from reference_ocf.export.drafts import copy_permissions, draft_folder, place_all
from reference_ocf.results import MarginalEffects

OUTPUTS = ("effects.csv", "effects.tex", "effects.png", "probabilities.csv", "model.ocf")

Writers = Mapping[str, Callable[[Path], object]]  # for each file's name, what writes it to a path


def writers_for(
    model: OrderedCorrelationForest,
    effects: MarginalEffects,
    X: pd.DataFrame,
    probability_caution: str | None = None,
) -> Writers:
    """What writes each of `OUTPUTS`. The model comes first, since the rest can be made from it."""

    def write_probabilities(path: Path) -> None:
        table = with_data_rows(model.predict_interval(X, effects.level), X)
        write_csv(table.assign(caution=probability_caution) if probability_caution else table, path)

    *tables, figure = effect_writers("effects", effects).items()
    model_file: Writers = {"model.ocf": lambda path: _save(model, path)}
    return dict([*model_file.items(), *tables, ("probabilities.csv", write_probabilities), figure])


def effect_writers(stem: str, effects: MarginalEffects) -> Writers:
    """What writes a table of effects as CSV, as LaTeX and as a figure."""
    return {
        f"{stem}.csv": lambda path: write_csv(effects.table, path),
        f"{stem}.tex": lambda path: path.write_text(effects.to_latex(), encoding="utf-8"),
        f"{stem}.png": lambda path: _write_figure(effects, path),
    }


def write_results(writers: Writers, folder: Path, overwrite: bool) -> None:
    """Write the files as one set. If that is cut short, keep the finished ones and the old ones."""
    finished: list[Path] = []
    with draft_folder(nearest_existing(folder)) as draft:
        try:
            for name, write in writers.items():
                write(draft / name)
                copy_permissions(folder / name, draft / name)
                finished.append(draft / name)
            check_folder(folder, list(writers), overwrite)  # again, since a fit can take minutes
            place_all(finished, folder)
        except BaseException:
            if finished:
                with suppress(OSError):  # the first error is the one to report
                    _keep(finished, folder, list(writers))
            raise


@contextmanager
def keeping(model: OrderedCorrelationForest, folder: Path | None) -> Iterator[None]:
    """If Ctrl-C cuts the block short, keep the model, from which the rest can be made."""
    try:
        yield
    except KeyboardInterrupt:
        if folder is not None:
            with suppress(OSError), draft_folder(nearest_existing(folder)) as draft:
                _save(model, draft / "model.ocf")
                copy_permissions(folder / "model.ocf", draft / "model.ocf")
                _keep([draft / "model.ocf"], folder, OUTPUTS)
        raise


def _save(model: OrderedCorrelationForest, path: Path) -> None:
    copy(model).set_params(verbose=0, n_jobs=None).save(path)


def _keep(finished: Sequence[Path], folder: Path, names: Sequence[str]) -> None:
    """Put an incomplete set where it neither replaces older results nor mixes with them."""
    if any(os.path.lexists(folder / name) for name in names):
        places = (folder / f"unfinished-{number}" for number in count(1))
        folder = next(place for place in places if not os.path.lexists(place))
    place_all(finished, folder)
    print(f"\nKept {', '.join(file.name for file in finished)} in {folder}", file=sys.stderr)


def _write_figure(effects: MarginalEffects, path: Path) -> None:
    from reference_ocf.plotting.effect_intervals import effect_panels, panel_notes  # slow to import

    for note in panel_notes(effects):
        warn(note)
    figure = effect_panels(effects)
    # matplotlib refuses a picture that is over 65,536 pixels tall.
    figure.savefig(path, dpi=min(200, 30_000 / figure.get_figheight()))


def with_data_rows(table: pd.DataFrame, X: pd.DataFrame) -> pd.DataFrame:
    """The table with `row` as the number of the data row in the file, not the position in X."""
    return table.assign(row=X.index[table["row"].to_numpy()]) if "row" in table else table
