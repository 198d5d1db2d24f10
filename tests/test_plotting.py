import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

from reference_ocf import OrderedCorrelationForest, plotting
from reference_ocf.plotting.effect_intervals import effect_panels
from reference_ocf.results import MarginalEffects
from tests.tidy_effects import AWKWARD, LONG, tidy_effects

# Drawing fails if matplotlib takes this for mathematics.
BAD_MATH = r"$\oops{$"
CLASSES = ["_low", BAD_MATH, "<b>"]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            BAD_MATH: rng.normal(size=200),
            "town": rng.choice([BAD_MATH, "_b", "c"], 200),
            "size": pd.Categorical(rng.choice(["S", "M", "L"], 200), ["S", "M", "L"], ordered=True),
        }
    )
    return X, pd.qcut(X[BAD_MATH] + rng.normal(size=200), 3, labels=CLASSES)


@pytest.fixture(scope="module")
def model(data):
    return OrderedCorrelationForest(30, random_state=0).fit(*data)


@pytest.fixture(scope="module")
def stumps():
    """Both classes split at x <= 2.5. The left leaf holds a, a, b and the right one b, b, b."""
    X = pd.DataFrame({"x": np.arange(6.0), "z": [0.5, 1.5, 0.25, 3.0, 2.0, 1.0]})
    y = pd.Categorical(list("aabbbb"), ordered=True)
    stump = {
        "left": [1, -1, -1],
        "right": [2, -1, -1],
        "feature": [0, -1, -1],
        "threshold": [2.5, 0, 0],
    }
    return OrderedCorrelationForest.from_trees([[stump], [stump]], X, y, np.arange(6))


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_class_colors_get_lighter_in_class_order():
    for n in 2, 3, 7:
        grey = np.array([to_rgb(color) for color in plotting.class_colors(n)]) @ [0.3, 0.59, 0.11]
        assert len(grey) == n
        assert (np.diff(grey) > 0.05).all()


def test_effects_are_drawn_with_their_intervals(ax):
    effects = MarginalEffects(tidy_effects(["a", "b", "c"], ["low", "high"]), "mean", 0.9)
    assert effects.plot(ax) is ax
    np.testing.assert_allclose(ax.lines[0].get_xdata(), [-0.1, -0.02, 0.06])
    np.testing.assert_allclose(ax.lines[1].get_xdata(), [-0.06, 0.02, 0.1])
    assert list(np.round(ax.lines[1].get_ydata())) == [0, 1, 2]
    np.testing.assert_allclose(ax.collections[0].get_segments()[0][:, 0], [-0.14, -0.06])
    assert texts(ax.get_yticklabels()) == ["a\n(dY/dX)", "b\n(dY/dX)", "c\n(dY/dX)"]
    assert texts(ax.get_legend().get_texts()) == ["low", "high"]
    assert "90%" in ax.get_xlabel()


def test_effects_for_each_row_are_drawn_as_median_and_middle(ax):
    rows = [tidy_effects(["a"], [0]).assign(row=row, estimate=row**2.0) for row in range(11)]
    plotting.plot_effects(MarginalEffects(pd.concat(rows), "each", 0.95), ax)
    assert list(ax.lines[0].get_xdata()) == [25]
    np.testing.assert_allclose(ax.collections[0].get_segments()[0][:, 0], [1, 81])


def test_an_undefined_effect_says_so(ax):
    table = tidy_effects(["a"], [0, 1]).assign(estimate=np.nan, conf_low=np.nan, conf_high=np.nan)
    plotting.plot_effects(MarginalEffects(table, "mean", 0.95), ax)
    assert texts(ax.texts) == [" undefined"]


def test_panels_with_seven_long_classes_keep_every_label_inside_the_figure():
    effects = MarginalEffects(tidy_effects([" ".join(LONG), *AWKWARD[:2]], LONG), "mean", 0.95)
    figure = effect_panels(effects)
    FigureCanvasAgg(figure).draw()
    inked = figure.get_tightbbox()
    assert len(figure.axes) == 3
    assert (inked.min >= 0).all()
    assert (inked.max <= figure.get_size_inches()).all()


def test_probabilities_along_a_covariate_follow_the_leaves(stumps, ax):
    plotting.plot_probabilities(stumps, "x", group="a", ax=ax)
    (line,) = ax.lines
    np.testing.assert_allclose(line.get_xydata(), [[x, 2 / 3 * (x < 2.5)] for x in range(6)])


@pytest.mark.parametrize("covariate", ["town", "size"])
def test_probabilities_by_level_are_those_of_predict_interval(model, data, ax, covariate):
    point = data[0].iloc[0]
    plotting.plot_probabilities(model, covariate, group="<b>", at=point, level=0.8, ax=ax)
    levels = [label.replace(r"\$", "$") for label in texts(ax.get_xticklabels())]
    table = model.predict_interval(pd.DataFrame([{**point, covariate: v} for v in levels]), 0.8)
    table = table[table["group"] == "<b>"]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), table["estimate"])
    ends = np.array(ax.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(ends, table[["conf_low", "conf_high"]])


@pytest.mark.filterwarnings("ignore:Too rare")
@pytest.mark.parametrize(("alpha", "n_notes"), [(0.2, 1), (0.01, 0)])
def test_probabilities_along_a_rare_level_carry_its_caution(data, ax, alpha, n_notes):
    X = data[0].assign(job=["none"] * 10 + ["some"] * 190)
    model = OrderedCorrelationForest(3, alpha=alpha, random_state=0).fit(X, data[1])
    plotting.plot_probabilities(model, "job", ax=ax)
    assert ["'none' (5.0%)" in note for note in texts(ax.texts)] == [True] * n_notes


def test_an_adaptive_model_gets_curves_without_intervals(data, ax):
    model = OrderedCorrelationForest(5, honesty=False, random_state=0).fit(*data)
    plotting.plot_probabilities(model, "size", ax=ax)
    np.testing.assert_allclose(sum(line.get_ydata() for line in ax.lines), 1)
    bars = [c for c in ax.collections if isinstance(c, LineCollection)]
    assert not any(len(segment) for c in bars for segment in c.get_segments())
    assert ax.get_ylabel() == "Probability"


def test_a_tree_shows_its_question_and_its_counts(stumps, ax):
    plotting.plot_tree(stumps, group="b", ax=ax)
    boxes = [t for t in sorted(ax.texts, key=Text.get_position) if " of " in t.get_text()]
    assert texts(boxes) == ["p = 0.33\n1 of 3", "x ≤ 2.5\n4 of 6", "p = 1.00\n3 of 3"]


@pytest.mark.parametrize(
    ("column", "threshold", "question", "goes_left"),
    [
        (2, 0.5, "town ≠ _b", lambda X: X["town"] != "_b"),
        (4, 1.5, "size ≤ M", lambda X: X["size"] <= "M"),
    ],
)
def test_a_tree_asks_about_levels_by_name(data, ax, column, threshold, question, goes_left):
    stump = {"left": [1, -1, -1], "right": [2, -1, -1]}
    stump |= {"feature": [column, -1, -1], "threshold": [threshold, 0, 0]}
    model = OrderedCorrelationForest.from_trees([[stump]] * 3, *data, np.arange(200))
    plotting.plot_tree(model, ax=ax)
    left, root, _ = (t for t in texts(sorted(ax.texts, key=Text.get_position)) if " of " in t)
    assert root.startswith(question)
    assert left.endswith(f" of {goes_left(data[0]).sum()}")


def test_weights_fall_on_the_rows_of_the_leaf(stumps, ax):
    plotting.plot_weights(stumps, {"x": 1, "z": 1}, group="a", covariates="z", ax=ax)
    no_weight, others, in_class = (c.get_offsets() for c in ax.collections)
    np.testing.assert_allclose(in_class, [[0.5, 1 / 3], [1.5, 1 / 3]])
    np.testing.assert_allclose(others, [[0.25, 1 / 3]])
    np.testing.assert_allclose(no_weight, [[3, 0], [2, 0], [1, 0]])
    assert "0.667" in ax.get_title()


def test_criterion_matches_pencil(ax):
    plotting.plot_criterion([1, 2, 3, 4], [1, 1, 2, 2], group=1, ax=ax)
    curve, best = ax.lines
    np.testing.assert_allclose(curve.get_xydata(), [[1.5, 2 / 9], [2.5, 0], [3.5, 2 / 9]])
    assert best.get_xydata().tolist() == [[2.5, 0]]


def test_importance_is_sorted_and_labelled(model, ax):
    plotting.plot_importance(model, ax=ax)
    names = [label.replace(r"\$", "$") for label in texts(ax.get_yticklabels())]
    widths = [bar.get_width() for bar in ax.patches]
    assert widths == sorted(widths, reverse=True)
    assert dict(zip(names, widths, strict=True)) == dict(
        zip(model.feature_names_in_, model.feature_importances_, strict=True)
    )


FIGURES = {
    "effects": lambda model, X, y, ax: model.marginal_effects().plot(ax),
    "curves": lambda model, X, y, ax: plotting.plot_probabilities(model, BAD_MATH, ax=ax),
    "levels": lambda model, X, y, ax: plotting.plot_probabilities(model, "town", ax=ax),
    "tree": lambda model, X, y, ax: plotting.plot_tree(model, group=BAD_MATH, ax=ax),
    "weights": lambda model, X, y, ax: plotting.plot_weights(model, X[:1], group=BAD_MATH, ax=ax),
    "criterion": lambda model, X, y, ax: plotting.plot_criterion(X[BAD_MATH], y, ax=ax),
    "importance": lambda model, X, y, ax: plotting.plot_importance(model, ax=ax),
}


@pytest.mark.parametrize("name", FIGURES)
def test_names_stay_text(model, data, ax, name):
    assert FIGURES[name](model, *data, ax) is ax
    FigureCanvasAgg(ax.figure).draw()
    shown = " ".join(texts(ax.findobj(Text)))
    assert r"\$\oops{\$" in shown
    assert ("_low" in shown) == (name in ("effects", "curves", "levels", "criterion"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, X, y: plotting.plot_tree(m, group="top"), "no class 'top'. Choose from '_low'"),
        (lambda m, X, y: plotting.plot_tree(m, tree=30), "from 0 to 29"),
        (lambda m, X, y: plotting.plot_probabilities(m, "age"), "no covariate 'age'"),
        (lambda m, X, y: plotting.plot_probabilities(m, 0, level=95), "level must be"),
        (lambda m, X, y: plotting.plot_probabilities(m, 0, group=[]), "group is empty"),
        (lambda m, X, y: plotting.plot_weights(m, X), "one row, not 200"),
        (lambda m, X, y: plotting.plot_weights(m, X[:1], covariates=[0, 1, 2]), "one or two"),
        (lambda m, X, y: plotting.plot_criterion(X["town"], y), "pass one level"),
        (lambda m, X, y: plotting.plot_criterion(np.ones(200), y), "Lower alpha"),
        (lambda m, X, y: plotting.plot_importance(OrderedCorrelationForest()), "fit"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(model, data, call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call(model, *data)
