"""The result of `marginal_effects`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from reference_ocf.arrays import FloatArray
from reference_ocf.data.checks import listing
from reference_ocf.export import effects_to_latex
from reference_ocf.export.footnotes import bracketed, footnote_lines, sentences, with_marks
from reference_ocf.export.layout import KEYS, arranged, each_effect, effect_name, gathered
from reference_ocf.results.joint import JointEffects
from reference_ocf.results.views import Report, Table, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {
    "at_mean": "Marginal effects at the mean",
    "at_median": "Marginal effects at the median",
    "mean": "Mean marginal effects",
    "median": "Median marginal effects",
    "each": "Marginal effects for each row",
    "debiased_mean": "Debiased mean marginal effects",
}
EXTENSION = "Debiased effects are an extension of reference_ocf. They are not from the paper."
POINTER = (
    "These are the paper's effects. For mean effects with less bias, set summary to debiased_mean."
)
# For each kind of outcome: the end of the title, and what an entry is a change in.
OUTCOMES = {
    "classes": ("", "the probability of the column's class"),
    "at_least": (" on a class or higher", "the probability of the column's class or a higher one"),
    "score": (" on the expected score", "the expected score"),
    "sums": (" on sums of classes", "the column's weighted sum of probabilities"),
}
MOST_SHOWN = 24  # of the effects for each row


class NoCovarianceError(ValueError, AttributeError):
    """The paper's effects were asked for a covariance. `hasattr` takes it for a no."""


@dataclass(frozen=True, eq=False)
class MarginalEffects:
    """How each covariate moves the probability of each class.

    Attributes
    ----------
    table
        By covariate, then class: `term`, `contrast`, `group` (the class), `estimate`,
        `std_error`, `statistic`, `p_value`, `conf_low`, `conf_high`, `caution`. With
        `summary="each"` it runs row by row, and `row` is the position in X. `caution` says why a
        number may mislead, in one sentence per line, and is missing where no reason is known.
    summary, level
        As asked for.
    remarks
        Further lines to show with the notes, such as how many clusters the errors allow for.

    Debiased effects have a `covariance`. From it come `combine`, `at_least`, `expected_score`,
    `differences` and `joint_tests`. These five start from all the effects, whatever was done to
    `table`. With `by`, the table begins with the column `subgroup`.
    """

    table: pd.DataFrame
    summary: str
    level: float
    remarks: tuple[str, ...] = ()
    _joint: JointEffects | None = None

    @property
    def title(self) -> str:
        """What kind of effects these are."""
        title = TITLES[self.summary] + OUTCOMES[self._outcome][0]
        if self._joint is None or self._joint.subgroups is None:
            return title
        return title + (
            ": differences of subgroups" if self._joint.is_difference else ", by subgroup"
        )

    @property
    def covariance(self) -> FloatArray:
        """The covariance of the estimates, in the order of `table`. NaN where one is undefined."""
        joint = self._need_joint("covariance")
        original = joint.table(self.level)
        keys = [key for key in (*KEYS, "group") if key in original]
        place = pd.MultiIndex.from_frame(original[keys]).get_indexer(
            pd.MultiIndex.from_frame(self.table.reindex(columns=keys))
        )
        if (place < 0).any():
            raise ValueError("Labels in .table were changed. Take .covariance before you rename.")
        return joint.covariance()[place][:, place]

    def combine(self, sums: Mapping[Any, Mapping[Any, float]]) -> "MarginalEffects":
        """Effects on named sums of classes: `{"agrees": {"Agree": 1, "Strongly agree": 1}}`."""
        combined = self._need_joint("combine").sums(sums)
        terms = {name: (f"{w:+g} P({m})" for m, w in one.items()) for name, one in sums.items()}
        return self._from(combined, *(f"{name} = {' '.join(t)}." for name, t in terms.items()))

    def at_least(self) -> "MarginalEffects":
        """Effects on the probability of each class or a higher one, for all but the lowest."""
        return self._from(self._need_joint("at_least").at_least())

    def expected_score(self, values: Any = None) -> "MarginalEffects":
        """The effect on the mean of `values`, one for each class. By default they are 1, 2, ...."""
        joint = self._need_joint("expected_score")
        scores = joint.scores(values)
        listed = ", ".join(f"{label} = {value:g}" for label, value in scores.items())
        return self._from(joint.score(scores), f"The classes' scores are: {listed}.")

    def differences(self) -> "MarginalEffects":
        """Each subgroup's effects less those of the first."""
        return self._from(self._need_joint("differences").differences())

    def joint_tests(self) -> pd.DataFrame:
        """Does a covariate move any class, through any of its contrasts? A Wald test for each.

        The columns are `term`, `statistic`, `df`, `p_value` and `caution`. With `by` there is a
        test in each `subgroup`. After `differences`, the test is whether any subgroups differ.
        """
        tests = self._need_joint("joint_tests").tests()
        for test in tests[tests["too_few"] > 0].head(1).itertuples():
            raise ValueError(
                f"The joint test of {test.term!r} has {test.df} contrasts, counting each class but "
                f"one, and {test.too_few} clusters. It needs more clusters than contrasts. Test "
                "expected_score(), merge classes or levels, or leave it out of covariates."
            )
        return tests.drop(columns="too_few")

    @property
    def shown(self) -> pd.DataFrame:
        """`table` as print, LaTeX and figures lay it out, with joint p-values in `footer`."""
        table = arranged(self.table)
        if (joint := self._joint) is None:
            return table
        tests = joint.tests()
        keys = [key for key in ("subgroup", "term") if key in tests]
        if not set(keys) <= set(table):
            return table
        table = gathered(table, *keys).reset_index(drop=True)  # a p-value is for all above it
        footers = dict(
            zip(
                map(tuple, tests[keys].to_numpy(object)),
                map(_footer, tests.itertuples()),
                strict=True,
            )
        )
        is_last = ~table.duplicated(keys, keep="last")
        table["footer"] = [
            footers.get(tuple(key), "") * last
            for key, last in zip(table[keys].to_numpy(object), is_last, strict=True)
        ]
        if joint.by is not None and "subgroup" in table:
            table["subgroup"] = [f"{joint.by} = {label}" for label in table["subgroup"]]
        return table

    @property
    def quantity(self) -> str:
        """What the effects are changes in, in a word or two."""
        return {"score": "expected score", "sums": "the sum"}.get(self._outcome, "probability")

    @property
    def notes(self) -> tuple[str, ...]:
        """The general notes, then each distinct sentence of the column `caution`."""
        return (*self.general_notes, *sentences(self.table.get("caution", [])))

    @property
    def general_notes(self) -> tuple[str, ...]:
        """What holds for the whole table: the remarks, and why some entries are missing."""
        table = self.table
        notes = [EXTENSION] if self.summary == "debiased_mean" else []
        notes += self.remarks
        if (is_constant := table["contrast"] == "constant").any():
            names = listing(table.loc[is_constant, "term"].unique())
            notes.append(f"Undefined, because the covariate is constant: {names}.")
        if self.summary == "median":
            notes.append(
                "A median effect has no standard error: it is no weighted sum of outcomes."
            )
        elif (table["estimate"].notna() & table["std_error"].isna()).any():
            notes.append("An adaptive model gives no standard errors: fit with honesty=True.")
        return tuple(notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the effects with their intervals."""
        from reference_ocf.plotting import plot_effects  # matplotlib is slow to import

        return plot_effects(self, ax=ax)

    def to_latex(
        self, *, digits: int = 3, caption: str | None = None, label: str | None = None
    ) -> str:
        """A LaTeX table with a column for each class. It needs booktabs and graphicx."""
        return effects_to_latex(
            self.shown,
            title=self.title,
            notes=[*self._joint_note, *self.general_notes],
            digits=digits,
            caption=caption,
            label=label,
        )

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()

    @property
    def _outcome(self) -> str:
        return "classes" if self._joint is None else self._joint.outcome

    @property
    def _joint_note(self) -> list[str]:
        if self._joint is None:
            return []
        if self._joint.is_difference:
            return ["A joint p tests that the covariate has the same effects in all subgroups."]
        return ["A joint p tests that all of the covariate's effects are 0."]

    def _need_joint(self, what: str) -> JointEffects:
        if self._joint is None:
            raise NoCovarianceError(
                f"The paper's effects have no covariance, which {what} needs. Ask for "
                "marginal_effects(summary='debiased_mean')."
            )
        return self._joint

    def _from(self, joint: JointEffects, *remarks: str) -> "MarginalEffects":
        table = joint.table(self.level)
        return replace(self, table=table, remarks=self.remarks + remarks, _joint=joint)

    def _report(self) -> Report:
        whole = self.shown
        classes = whole["group"].unique()
        shown, footnotes = with_marks(
            whole.head(MOST_SHOWN * len(classes)) if "row" in whole else whole
        )
        header = ["", *(wrapped(label, 11) + " " for label in classes)]
        notes = [f"Each entry is a change in {OUTCOMES[self._outcome][1]}."]
        if shown["contrast"].eq("dY/dX").any():
            notes[0] += " dY/dX is per unit of the covariate."
        if shown["std_error"].notna().any():
            notes.append(
                f"Standard errors in parentheses. * The {self.level * 100:g}% interval excludes 0."
            )
        if len(shown) < len(whole):
            notes.append(f"These are the first {len(shown)} of {len(whole)} entries of .table.")
        notes += [*self._joint_note, *self.general_notes, *footnote_lines(footnotes)]
        if self.summary != "debiased_mean":
            notes.append(POINTER)
        table = Table(
            header, [_cells(rows, 15 if len(classes) > 5 else 30) for rows in each_effect(shown)]
        )
        return Report.of(self.title, [table], notes)


def _cells(rows: pd.DataFrame, width: int) -> list[str]:
    """One effect: its name over its contrast, then each estimate over its standard error."""
    first = rows.iloc[0]
    name = wrapped(effect_name(first) + bracketed(first["name_mark"], " "), max(width, 20))
    contrast = "  " + wrapped(first["contrast"], width).replace("\n", "\n  ")
    if footer := rows.iloc[-1].get("footer"):
        contrast += f"\n{footer}"
    largest = rows[["estimate", "std_error"]].abs().max().max()
    digits = max(3, 1 - math.floor(math.log10(largest))) if largest > 1e-12 else 3
    cells = [
        _cell(row, digits) + bracketed(str(row.number_mark), "\n") for row in rows.itertuples()
    ]
    return [f"{name}\n{contrast}", *cells]


def _footer(test: Any) -> str:
    if math.isnan(test.p_value):
        return "joint p: too few clusters" * bool(test.too_few)
    return "joint p<0.001" if test.p_value < 0.001 else f"joint p={test.p_value:.3f}"


def _cell(row: Any, digits: int) -> str:
    if math.isnan(row.estimate):
        return "" if getattr(row, "is_dropped", False) else "undefined "
    star = "*" if row.std_error > 0 and (row.conf_low > 0 or row.conf_high < 0) else " "
    below = "" if math.isnan(row.std_error) else f"\n({row.std_error:.{digits}f})"
    return f"{row.estimate:z.{digits}f}{star}{below}"
