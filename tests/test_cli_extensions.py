import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest, cli
from reference_ocf.cli.fit import spelled_out

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture
def table(tmp_path):
    rng, n = np.random.default_rng(0), 300
    table = pd.DataFrame({"x": rng.normal(size=n).round(3), "rare": np.arange(n) % 10 // 9})
    table["y"] = np.digitize(table.x + 2 * table.rare + rng.logistic(size=n), [-1, 1])
    table = table.assign(w=rng.integers(1, 9, n) / 4, school=rng.integers(0, 60, n))
    table.to_csv(tmp_path / "data.csv", index=False)
    return table


def fit(tmp_path, options):
    start = ["fit", str(tmp_path / "data.csv"), "--out", str(tmp_path / "out")]
    return cli.main([*start, *f"--outcome y --trees 20 --quiet {options}".split()])


def test_weights_clusters_and_settings_give_what_python_gives(table, tmp_path, capsys):
    options = "--summary debiased_mean --weights w --cluster school --bandwidth 0.3 --level 0.9"
    settings = "--alpha 0.02 --criterion weighted --max-features all --min-samples-leaf 3"
    assert fit(tmp_path, f"{options} {settings} --evaluate") == 0
    model = OrderedCorrelationForest(
        20, alpha=0.02, criterion="weighted", max_features=None, min_samples_leaf=3, random_state=0
    ).fit(table[["x", "rare"]], table.y)
    expected = model.marginal_effects(
        None, "debiased_mean", bandwidth=0.3, level=0.9, sample_weight=table.w, groups=table.school
    )
    out = tmp_path / "out"
    np.testing.assert_allclose(pd.read_csv(out / "effects.csv").conf_low, expected.table.conf_low)
    np.testing.assert_allclose(
        pd.read_csv(out / "evaluation.csv").score, model.evaluate(groups=table.school).table.score
    )
    assert pd.read_csv(out / "evaluation.csv").caution.str.contains("sampling weights").all()
    assert pd.read_csv(out / "probabilities.csv").caution.str.contains("neither weights nor").all()
    assert (out / "calibration.png").read_bytes().startswith(b"\x89PNG")
    assert "calibrated forest" in capsys.readouterr().out

    assert fit(tmp_path, "--covariates x --overwrite") == 0
    assert "calibration.png are of an older fit" in capsys.readouterr().err


@pytest.mark.parametrize(("of", "method"), [("at_least", "at_least"), ("score", "expected_score")])
def test_subgroups_and_sums_give_what_python_gives(table, tmp_path, capsys, of, method):
    table = table.assign(sex=np.where(table.school % 2, "=f", "m"))
    table.to_csv(tmp_path / "data.csv", index=False)
    assert fit(tmp_path, f"--summary debiased_mean --covariates x,rare --by sex --of {of}") == 0
    out, err = capsys.readouterr()
    assert "x, sex = m - =f" in out
    assert "debiased" not in err  # no advice to ask for what was asked for
    with pytest.warns(UserWarning, match="Too rare"):
        model = OrderedCorrelationForest(20, random_state=0).fit(table[["x", "rare"]], table.y)
    expected = getattr(model.marginal_effects(summary="debiased_mean", by=table.sex), method)()
    for name, effects in ("effects", expected), ("differences", expected.differences()):
        written = pd.read_csv(tmp_path / "out" / f"{name}.csv")
        np.testing.assert_allclose(written.conf_low, effects.table.conf_low)
        assert "sex = m" in (tmp_path / "out" / f"{name}.tex").read_text()
    assert written.subgroup[0] == "m - =f"

    assert fit(tmp_path, "--covariates x --overwrite") == 0
    assert "differences.png are of an older fit" in capsys.readouterr().err


def test_the_column_of_subgroups_stays_a_covariate_by_default(table, tmp_path, capsys):
    assert fit(tmp_path, "--summary debiased_mean --by rare") == 0
    assert "where it is constant: 'rare'" in capsys.readouterr().out
    assert "rare" in OrderedCorrelationForest.load(tmp_path / "out/model.ocf").feature_names_in_


def test_a_rare_level_is_noted_and_its_caution_reaches_every_output(table, tmp_path, capsys):
    assert fit(tmp_path, "--covariates x,rare") == 0
    out, err = capsys.readouterr()
    assert "Too rare for alpha=0.2: 'rare' = 1 (10.0%)" in err
    assert "debiased_mean" in out
    for text in out, *((tmp_path / "out" / f"effects.{end}").read_text() for end in ("csv", "tex")):
        assert "too rare for alpha" in " ".join(text.split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--by rare", "--by works only in debiased"),
        ("--of score", "--of works only in debiased"),
        ("--summary debiased_mean --by x", "is too small"),
        ("--weights w", "--weights works only in debiased effects. Add --summary debiased_mean"),
        ("--summary mean --cluster school", "--cluster works only in debiased"),
        ("--summary debiased_mean --weights x", "is negative in"),
        ("--summary debiased_mean --cluster rare", "only 2 cluster"),
        ("--bandwidth 0", "--bandwidth must be"),
        ("--alpha 0.7", "alpha must be a number in [0, 0.5]"),
        ("--trees 1000000000", "To try all the same, add --unchecked-memory"),
        ("--criterion gini", "criterion must be one of"),
    ],
)
def test_bad_options_are_refused_before_anything_is_fitted(
    table, tmp_path, capsys, options, message
):
    assert fit(tmp_path, options) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert out == ""


def test_subgroups_can_be_ordered_though_they_are_no_covariate(table, tmp_path, capsys):
    table.assign(wave=["early", "late"] * 150).to_csv(tmp_path / "data.csv", index=False)
    options = "--summary debiased_mean --covariates x"
    assert fit(tmp_path, f"{options} --by wave --ordered wave=late,early") == 0
    assert set(pd.read_csv(tmp_path / "out" / "differences.csv").subgroup) == {"early - late"}
    assert fit(tmp_path, f"{options} --overwrite") == 0
    assert "differences.csv, differences.tex and differences.png are" in capsys.readouterr().err


def test_ctrl_c_during_the_effects_keeps_the_model(table, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(OrderedCorrelationForest, "marginal_effects", interrupt)
    assert fit(tmp_path, "--covariates x") == 130
    assert OrderedCorrelationForest.load(tmp_path / "out" / "model.ocf").n_estimators == 20


def test_every_short_form_of_a_released_option_still_means_that_option():
    values = dict.fromkeys(["drop-missing", "overwrite", "quiet"], ())
    values |= {"summary": ["mean"], "decimal": ["."]}
    names = (
        "outcome order covariates ordered out trees seed jobs missing labels encoding sheet header"
    )
    values |= {name: ["7"] for name in names.split()}

    def parse(option, name):
        words = ["fit", "data.csv", "--outcome", "y", f"--{option}", *values[name]]
        return cli._parser().parse_args(spelled_out(words))

    for name in values:
        for short in (name[:end] for end in range(1, len(name))):
            if sum(other.startswith(short) for other in [*values, "help"]) == 1:
                assert parse(short, name) == parse(name, name), short
