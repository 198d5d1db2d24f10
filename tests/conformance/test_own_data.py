"""Cases from a user's file have the answers of plain loops, and those of `fit`."""

import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest
from reference_ocf.cli import main
from reference_ocf.conformance import check, example, export_data
from reference_ocf.conformance.case import read_cases
from tests.conformance.faults import FAULTS, with_fault


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    age, region = rng.normal(40, 10, 90).round(1), rng.choice(["north", "south", "west"], 90)
    grade = np.digitize(age / 10 + (region == "west") + rng.logistic(size=90), [3.5, 5])
    return pd.DataFrame(
        {
            "region": region,
            "age": age,
            "owner": rng.choice(["no", "yes"], 90),
            "size": rng.choice(["s", "m", "l"], 90),
            "grade": np.array(["low", "mid", "high"])[grade],
        }
    )


def test_one_command_turns_a_file_into_cases_that_tell_right_from_wrong(table, tmp_path):
    table.to_csv(tmp_path / "data.csv", index=False)
    command = ["conform", "cases", str(tmp_path / "data.csv"), "--out", str(tmp_path / "mine")]
    command += ["--outcome", "grade", "--order", "low,mid,high", "--ordered", "size=s,m,l"]
    assert (
        main([*command, "--trees", "3", "--summary", "mean", "--alpha", "0.1", "--bootstrap"]) == 0
    )
    assert check(example.solve, cases=tmp_path / "mine").counts == {"passed": 10}
    wrong = with_fault(*FAULTS["effects"]["two levels get two columns"])
    assert not check(wrong, cases=tmp_path / "mine", failures=None)

    (case,) = read_cases([tmp_path / "mine" / "end_to_end"])
    assert case.input["kinds"] == ["unordered", "number", "unordered", "ordered"]
    settings = {"n_estimators": 3, "max_features": 3, "alpha": 0.1, "bootstrap": True}
    assert settings.items() <= case.input.items()
    assert main([*command, "--seed", "1"]) == 2
    assert read_cases([tmp_path / "mine" / "end_to_end"]) == [case]


@pytest.mark.parametrize("honesty", [True, False])
def test_the_answers_are_those_of_the_users_own_fit(table, tmp_path, honesty):
    X, y = table.drop(columns="grade"), pd.Categorical(table["grade"], ["low", "mid", "high"], True)
    forest = OrderedCorrelationForest(np.int64(4), honesty=honesty, alpha=0.1, random_state=7)
    *_, path = export_data(tmp_path, X, y, forest, n_points=9)
    (case,) = read_cases([path])
    assert case.expected["probabilities"] == forest.fit(X, y).predict_proba(X[::10]).tolist()
    assert check(example.solve, cases=tmp_path).counts == {"passed": 10}


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_every_bit_of_the_users_numbers_is_kept(tmp_path, ending):
    rng = np.random.default_rng(0)
    numbers = {
        "whole": rng.choice([-1, -0.0, 0.0, 2], 40),
        "zeros": rng.choice([-0.0, 0.0], 40),
        "mixed": rng.choice([-0.0, 0.0, 1 + 2**-52, 5e-324, 0.1 + 0.2, 2.0**53 + 2], 40),
        "any": rng.normal(size=40) * 10.0 ** rng.integers(-30, 30, 40),
    }
    table = pd.DataFrame(numbers | {"y": np.arange(40) % 2.0})
    table.loc[[0, 7], "y"] = None
    getattr(table, f"to_{ending}")(path := tmp_path / f"data.{ending}", index=False)
    options = ["--outcome", "y", "--drop-missing", "--out", str(tmp_path / "mine")]
    assert main(["conform", "cases", str(path), *options]) == 0
    for case in read_cases([tmp_path / "mine"]):
        if "X" in case.input:
            assert repr(case.input["X"]) == repr(table.dropna()[[*numbers]].to_numpy().tolist())
