"""Beyond the paper: how often debiased intervals cover in worlds that are drawn at random."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray
from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.extensions.covariance import at_least_matrix
from reference_ocf.extensions.debiasing import by_cluster
from reference_ocf.replication import estimators
from reference_ocf.replication.store import Place, Result
from reference_ocf.replication.worlds import SUBGROUP, World
from reference_ocf.results import MarginalEffects

KEYS = ["world", "replication", "part"]
PARTS = ["debiased_mean"]
WITH_SUBGROUPS = 4  # one sample in so many is also asked for differences, which doubles its time
Truth = Callable[[str, tuple[float, ...] | None], FloatArray]


@dataclass(frozen=True)
class Replication:
    """Draws one sample of one world, and holds its intervals and tests against the truth."""

    seed: int
    trees: int
    estimator: str
    tables: Sequence[FloatArray] = field(compare=False)
    digests: tuple[str, ...]

    def __call__(self, place: Place, _: Sequence[str]) -> dict[str, Result]:
        number, replication = map(int, place)
        world, truth = _world(self, number)
        for_sample, for_fit = estimators.seeds(2, self.seed, number, 1 + replication)
        X, y, options = world.draw(np.random.default_rng(for_sample))
        options |= {"summary": "debiased_mean", "discrete": world.discrete, "trees": self.trees}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            model = estimators.fitted(self.estimator, X, y, self.trees, for_fit)
            effects, by_subgroup = model.marginal_effects(**options), None
            if replication % WITH_SUBGROUPS == 0:
                by_subgroup = _or_refused(model.marginal_effects, by=SUBGROUP, **options)

        def true(of: MarginalEffects) -> FloatArray:
            names = of.table[["term", "contrast"]].drop_duplicates().itertuples(index=False)
            return np.array([truth(term, _levels(world, term, step)) for term, step in names])

        whole, scores = true(effects)[:, 0], np.arange(len(y.categories))
        intervals = [
            _intervals("class", effects, whole).join(_least_squares(model, whole, options)),
            _intervals("at least", effects.at_least(), whole @ at_least_matrix(len(scores)).T),
            _intervals("score", effects.expected_score(), whole @ scores),
        ]
        tests = [_null_test("no effect", effects, world)]
        if by_subgroup is not None:
            differences = by_subgroup.differences()
            gaps = true(differences)[:, 2] - true(differences)[:, 1]
            intervals.append(_intervals("difference", differences, gaps))
            tests.append(_null_test("no difference", differences, world))
        table = pd.concat([*intervals, *tests])
        table["kind"] = table["term"].map(world.kinds)
        table["of_cluster"] = table["term"].isin(world.of_clusters)
        return {PARTS[0]: {"features": world.features, "rows": table.to_dict("list")}}


@lru_cache(maxsize=2)
def _world(study: Replication, number: int) -> tuple[World, Truth]:
    world = World(np.random.default_rng(estimators.seeds(1, study.seed, number)), study.tables)
    return world, cache(world.true_effects)


def _or_refused(method: Callable[..., Any], **options: Any) -> Any:
    """None where the package refuses for want of rows or clusters."""
    try:
        return method(**options)
    except ValueError as error:
        if "too small" in str(error) or "more clusters" in str(error):
            return None
        raise


def _levels(world: World, term: str, contrast: str) -> tuple[float, ...] | None:
    """The lower and the upper level that a contrast of an unordered covariate compares."""
    return tuple(map(float, contrast.split(" - ")[::-1])) if world.is_unordered(term) else None


def _intervals(what: str, effects: MarginalEffects, truth: FloatArray) -> pd.DataFrame:
    table = effects.table
    return pd.DataFrame(
        {
            "what": what,
            "term": table["term"],
            "contrast": table["contrast"],
            "group": table["group"].astype(str),
            "error": table["estimate"] - truth.ravel(),
            "std_error": table["std_error"],
            "caution": table["caution"].fillna("").str.split("\n").str[0].map(_cause),
        }
    )


def _cause(caution: str) -> str:
    causes = {"tied to": "tied columns", "derivative": "a pile"}
    return next((causes[words] for words in causes if words in caution), "other" * bool(caution))


def _null_test(what: str, effects: MarginalEffects, world: World) -> pd.DataFrame:
    """The p-value of the world's covariate without an effect. NaN if the tests are refused."""
    tests = _or_refused(effects.joint_tests)
    p_value = (
        np.nan if tests is None else tests.set_index("term")["p_value"].get(world.null, np.nan)
    )
    return pd.DataFrame({"what": [what], "term": world.null, "p_value": p_value})


def _least_squares(
    model: OrderedCorrelationForest,
    truth: FloatArray,
    options: dict[str, Any],
) -> pd.DataFrame:
    """The same effects from a straight line for each class, with clustered standard errors."""
    sample, slopes = model.ensemble_.sample, []
    for covariate in model.encoding_:
        # Each level's column less the first's, or the one column of any other covariate.
        own = np.eye(1 + sample.X.shape[1])[1 + np.array(covariate.columns)]
        slopes += [*(own[1:] - own[0] if len(own) > 1 else own)]
    n_rows, n_classes = len(sample.y), len(model.classes_)
    root = np.sqrt(np.ones(n_rows) if (w := options["sample_weight"]) is None else w)[:, None]
    B, Y = root * np.insert(sample.X, 0, 1, axis=1), root * np.eye(n_classes)[sample.y]
    regress = np.linalg.pinv(B)
    residuals, gammas = Y - B @ (regress @ Y), np.array(slopes) @ regress
    parts = np.array([by_cluster(g[:, None] * residuals, options["groups"]) for g in gammas])
    std_error = np.sqrt(np.sum(parts**2, axis=1) * parts.shape[1] / (parts.shape[1] - 1))
    return pd.DataFrame(
        {"ls_error": (gammas @ Y - truth).ravel(), "ls_std_error": std_error.ravel()}
    )
