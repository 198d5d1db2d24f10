import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def table():
    """Covariates of every kind, and an outcome whose labels are not in alphabetical order."""
    rng = np.random.default_rng(0)
    n = 240
    X = pd.DataFrame(
        {
            "age": rng.normal(40, 10, n),
            "member": rng.random(n) < 0.4,
            "region": rng.choice(["north", "south", "west"], n, p=[0.25, 0.5, 0.25]),
            "school": pd.Categorical.from_codes(
                rng.integers(0, 3, n), ["none", "some", "degree"], ordered=True
            ),
        }
    )
    latent = (X["age"] - 40) / 5 + X["member"] + (X["region"] == "west") + rng.logistic(size=n)
    codes = np.digitize(latent, [-0.5, 1.5])
    return X, pd.Series(pd.Categorical.from_codes(codes, ["low", "mid", "high"], ordered=True))
