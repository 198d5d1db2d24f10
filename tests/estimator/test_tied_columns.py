import numpy as np
import pandas as pd
import pytest

from reference_ocf.data.encoding import Encoding
from reference_ocf.engine.tied_columns import tied_to
from tests.support import small_forest

DERIVED = {
    "sum": (lambda X: X.age + 3 * X.score, ["age", "score"]),
    "product": (lambda X: X.female * X.age, ["age", "female"]),
    "centred product": (lambda X: (X.age - 40) * (X.score - 1), ["age", "score"]),
    "product of dummies": (lambda X: X.female * X.urban, ["female", "urban"]),
    "product with a level": (lambda X: X.age * (X.region == "s"), ["age", "region"]),
    "centred square": (lambda X: ((X.age - X.age.mean()) ** 2 / 100).round(2), ["age"]),
    "ratio": (lambda X: X.score / X.age, ["age", "score"]),
    "logarithm": (lambda X: np.log(X.income).round(1), ["income"]),
    "bands": (lambda X: X.age // 10, ["age"]),
    "other level": (lambda X: (1 - X.urban) * (X.index % 2), ["urban"]),
}


def survey(seed):
    """Free columns of many kinds, some correlated, in a random order and of a random size."""
    rng = np.random.default_rng(seed)
    n = int(rng.choice([300, 1000, 6000]))
    score = rng.normal(size=n)
    columns = {
        "age": rng.integers(18, 80, n),
        "score": score,
        "retest": score + 0.1 * rng.normal(size=n),
        "income": np.exp(score + rng.normal(size=n)),
        "female": rng.integers(0, 2, n),
        "urban": 1 * (rng.random(n) < 0.4),
        "region": rng.choice([*"nsw"], n),
        "job": rng.choice([*"abcdefghijkl"], n, p=rng.dirichlet(np.ones(12))),
        **{f"trait{k}": 1 * (rng.random(n) < 0.02) for k in range(6)},
        **{f"wild{k}": rng.standard_cauchy(n) ** 3 for k in range(2)},
    }
    return pd.DataFrame(columns)[rng.permutation([*columns])]


def ties(X):
    encoding = Encoding.learn(X)
    return tied_to(encoding, encoding.encode(X))


@pytest.mark.parametrize("seed", range(8))
def test_derived_columns_are_tied_to_their_sources_and_nothing_else_is(seed):
    X = survey(seed)
    assert ties(X) == {}
    for name, (derive, sources) in DERIVED.items():
        found = ties(X.assign(derived=derive(X)))
        assert set(found) == {"derived", *sources}, name
        assert sorted(found["derived"]) == sources, name


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("summary", ["at_mean", "each", "debiased_mean"])
def test_the_caution_names_the_columns(summary):
    X = survey(0)[["age", "female", "score"]].head(300)
    model = small_forest().fit(X.assign(both=X.female * X.age), X.score > 0)
    table = model.marginal_effects(summary=summary).table
    says_so = table["caution"].str.contains("'age', 'female', 'both' are tied").eq(True)
    assert says_so.equals(table["term"] != "score")
