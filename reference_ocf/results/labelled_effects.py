"""The result of `marginal_effects`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from reference_ocf.data.checks import listing
from reference_ocf.export import effects_to_latex
from reference_ocf.export.footnotes import bracketed, footnote_lines, sentences, with_marks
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
MOST_SHOWN = 24  # of the effects for each row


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
    """

    table: pd.DataFrame
    summary: str
    level: float
    remarks: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """What kind of effects these are."""
        return TITLES[self.summary]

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
            self.table,
            title=self.title,
            notes=self.general_notes,
            digits=digits,
            caption=caption,
            label=label,
        )

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()

    def _report(self) -> Report:
        classes = self.table["group"].unique()
        shown, footnotes = with_marks(
            self.table.head(MOST_SHOWN * len(classes)) if "row" in self.table else self.table
        )
        effects = (shown.iloc[i : i + len(classes)] for i in range(0, len(shown), len(classes)))
        header = ["", *(wrapped(label, 11) + " " for label in classes)]
        notes = ["Each entry is a change in the probability of the column's class."]
        if shown["contrast"].eq("dY/dX").any():
            notes[0] += " dY/dX is per unit of the covariate."
        if shown["std_error"].notna().any():
            notes.append(
                f"Standard errors in parentheses. * The {self.level * 100:g}% interval excludes 0."
            )
        if len(shown) < len(self.table):
            notes.append(
                f"These are the first {len(shown)} of {len(self.table)} entries of .table."
            )
        notes += [*self.general_notes, *footnote_lines(footnotes)]
        if self.summary != "debiased_mean":
            notes.append(POINTER)
        table = Table(header, [_cells(rows, 15 if len(classes) > 5 else 30) for rows in effects])
        return Report.of(self.title, [table], notes)


def _cells(rows: pd.DataFrame, width: int) -> list[str]:
    """One effect: its name over its contrast, then each estimate over its standard error."""
    first = rows.iloc[0]
    name = f"{first['term']}, row {first['row']}" if "row" in rows else str(first["term"])
    name = wrapped(name + bracketed(first["name_mark"], " "), max(width, 20))
    contrast = "  " + wrapped(first["contrast"], width).replace("\n", "\n  ")
    largest = rows[["estimate", "std_error"]].abs().max().max()
    digits = max(3, 1 - math.floor(math.log10(largest))) if largest > 1e-12 else 3
    cells = [
        _cell(row, digits) + bracketed(str(row.number_mark), "\n") for row in rows.itertuples()
    ]
    return [f"{name}\n{contrast}", *cells]


def _cell(row: Any, digits: int) -> str:
    if math.isnan(row.estimate):
        return "undefined "
    star = "*" if row.std_error > 0 and (row.conf_low > 0 or row.conf_high < 0) else " "
    below = "" if math.isnan(row.std_error) else f"\n({row.std_error:.{digits}f})"
    return f"{row.estimate:z.{digits}f}{star}{below}"
