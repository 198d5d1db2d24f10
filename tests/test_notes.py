"""Each rule speaks up for the columns it is meant for, and stays quiet on their look-alikes."""

import warnings

import numpy as np
import pandas as pd
import pytest

from reference_ocf.data.notes import note_roles
from reference_ocf.data.sample_checks import read_data
from reference_ocf.data.survey import load_survey
from tests.support import small_forest

N = 120
RNG = np.random.default_rng(0)
Y = RNG.integers(0, 3, N)
AGE = RNG.integers(18, 80, N)
REGION = pd.Series(RNG.choice(["north", "south_east", "west"], N), name="region")
SHUFFLED = RNG.permutation(N)
AROUND_ONE = RNG.lognormal(0, 0.5, N)
INCOME = RNG.lognormal(10, 1, N).astype(int)
TRAITS = RNG.random((N, 3)) < 0.4


def notes(function, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments)
    return " ".join(str(warning.message) for warning in caught)


def repeated(values):
    return (list(values) * N)[:N]


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ([-9, -8, 1, 2, 3], "-9, -8"),
        ([-9, -1, 0, 1, 50, 100], "-9, -1"),
        ([-1, 1, 2, 3], "-1"),
        ([-99, 1, 2, 3, 99], "-99, 99"),
        ([*range(11), 77, 88], "77, 88"),
        ([1, 2, 3, 4, 5, 8, 9], "8, 9"),
        ([*range(18, 80, 2), 99], "99"),
        ([*range(18, 100), 999], "999"),
        (["agree", "Don\u2019t know", "Refusal"], "'Don\u2019t know', 'Refusal'"),
        (["yes", "no", "Not sure / DK"], "'Not sure / DK'"),
        (["-9. Odmowa", "1. Tak", "2. Nie"], "'-9. Odmowa'"),
        (["1", "2", "3", "99"], "'99'"),
        ([-9, -2, -1, 0, 1, 2], "-9"),
        ([-999, -12, -3, 0, 40], "-999"),
        ([-9, -8, -5, -4, -3, -2, -1, 1, 2], "-9, -8, -5, -4, -3, -2, -1"),
        ([1, 2, 3, 95, 98, 99], "95, 98, 99"),
        (["yes", "I'd rather not say", "No response"], "\"I'd rather not say\", 'No response'"),
        (["yes", ".d: Do not know", "Unknown"], "'.d: Do not know', 'Unknown'"),
        (range(-9, 20), None),
        ([-99, -60, -12, 0, 40], None),
        (["DE", "DK", "SE"], None),
        (["Refused treatment", "Not available for work"], None),
        ([-2, -1, 0, 1, 2, 3], None),
        ([-9, -3, 0, 3, 9], None),
        ([-1, 1], None),
        ([-12, -9, 0, 4], None),
        (range(10), None),
        ([0, 1, 2, 3, 4, 5, 6, 8], None),
        ([*range(40, 96, 3), 99], None),
        ([19, 29, 49, 99], None),
        (["-2. Against", "-1. Lean against", "0. Neutral", "1. For"], None),
        (["Loan refused", "Loan granted", "None", "Missing teeth"], None),
    ],
)
def test_answers_that_are_none_are_named_as_values_levels_and_classes(values, named):
    ordered = pd.Categorical(repeated(values), list(values), ordered=True)
    plain = ordered.as_unordered() if isinstance(values[0], str) else repeated(values)
    for subject, X, y in [
        ("Column 'q'", {"q": plain}, Y),
        ("Column 'q'", {"q": ordered}, Y),
        ("The outcome", {"age": AGE}, ordered),
    ]:
        found = notes(read_data, pd.DataFrame(X), y).partition(", which may stand for no answer")
        assert found[0] == (f"{subject} has {named}" if named else "")


@pytest.mark.parametrize("copy", [Y, 10 - 2.5 * Y, np.array(["a", "b", "c"])[Y], Y > 1])
def test_the_outcome_among_the_covariates_is_named_and_the_fit_goes_on(copy):
    with pytest.warns(UserWarning, match="class fixes the value of 'copy'. If") as caught:
        model = small_forest().fit(pd.DataFrame({"age": AGE, "wave": 1, "copy": copy}), Y)
    assert caught[0].filename == __file__
    assert model.n_features_in_ == 3


def test_a_covariate_that_differs_from_the_outcome_in_one_row_is_no_copy():
    assert notes(read_data, np.c_[AGE, [(Y[0] + 1) % 3, *Y[1:]]], Y) == ""


@pytest.mark.parametrize(
    ("dummies", "named"),
    [
        (pd.get_dummies(REGION.to_frame()), "'region_north', 'region_south_east', 'region_west'"),
        (pd.get_dummies(REGION.to_frame(), drop_first=True), "'region_south_east', 'region_west'"),
        (pd.get_dummies(REGION, dtype=float), "'north', 'south_east', 'west'"),
        (pd.get_dummies(REGION).set_axis(["a", "b", "c"], axis=1), "'a', 'b', 'c'"),
        (pd.DataFrame(TRAITS, columns=["use_bus", "use_car", "use_bike"]), None),
        (pd.DataFrame({"twin": SHUFFLED < 3, "widow": SHUFFLED > 115}), None),
    ],
)
def test_dummies_of_one_variable_are_named(dummies, named):
    X = pd.concat([pd.DataFrame({"female": TRAITS[:, 0]}), dummies], axis=1).assign(age=AGE)
    found = notes(read_data, X, Y).partition(" look like the levels of one variable")
    assert found[0] == (f"The 0/1 columns {named}" if named else "")


DATES = (
    "03mar2025|3 March 2025|3. März 2025|March 3, 2025|03-Mar-25|3/3/25|2025/03/03 9:19 AM GMT+1"
)
DATES += "|3 de marzo de 2025|2025-03|2025q1|08:15|8h15|8 pm|2025年3月3日"
DATES += "|24-Mar|24Mar25|3. März 25|03/2025|Q1 2025|24/03|24.03.|20250324T0815|8.15 Uhr"


@pytest.mark.parametrize(
    ("name", "values", "note"),
    [
        *[("x", repeated([date]), "dates or times") for date in DATES.split("|")],
        ("x", repeated(["2025-03-03 18:06", "2025-03-04 09:00", "[not completed]"]), "dates"),
        ("x", 20250301 + AGE % 28, "dates or times"),
        ("StartDate", 45000.5 + AGE, "dates or times"),
        ("x", 10_000 + SHUFFLED, "identifier"),
        ("x", 114_000_900_000 - 137 * SHUFFLED, "identifier"),
        ("x", [f"R_{n}" for n in SHUFFLED], "identifier"),
        ("seed", 7919 * SHUFFLED**2, "identifier"),
        ("record_id", SHUFFLED // 2, "--cluster"),
        ("SchoolID", [f"s{n % 12}" for n in SHUFFLED], "--cluster"),
        ("weight", AROUND_ONE, "--weights"),
        ("pspwght", AROUND_ONE, "--weights"),
        ("WTINT2YR", 30_000 * AROUND_ONE, "--weights"),
        ("x", repeated(["Left", "1", "2", "3", "Right"]), "--ordered"),
        ("x", 20250301081500 + AGE % 28 * 10**6, "dates or times"),
        ("x", 5 * SHUFFLED, "identifier"),
        ("participant", SHUFFLED // 3, "--cluster"),
        ("personid", SHUFFLED // 2, "--cluster"),
        ("commonweight", AROUND_ONE, "--weights"),
        ("household", AGE % 12, None),
        ("overweight", AGE % 3, None),
        ("up_to_date", AGE % 2, None),
        ("weight", 70 * AROUND_ONE, None),
        ("party_id", AGE % 7, None),
        ("lipid", AGE, None),
        ("income", INCOME, None),
        ("At what age did you go on your first date?", AGE, None),
        ("x", repeated(["18-24", "25-34", "1000 to 1999", "$2,000 or more"]), None),
        ("x", repeated(["Married 2 times", "Maybe 3", "10.0.0.1"]), None),
    ],
)
def test_covariates_with_another_role_are_named(name, values, note):
    column = pd.Series(values, name=name)
    found = notes(note_roles, [column.astype("category") if column.dtype.kind == "O" else column])
    assert (note in found and repr(name) in found) if note else found == ""


def test_the_bundled_survey_gets_no_note():
    X, y = load_survey()
    assert notes(read_data, X, y) == notes(note_roles, (X[name] for name in X)) == ""
