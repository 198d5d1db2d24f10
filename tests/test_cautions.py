"""A caution, a remark and the word "extension" reach every output of an effects table."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from reference_ocf.export.footnotes import with_marks
from reference_ocf.plotting.effect_intervals import MOST_PANELS, effect_panels
from reference_ocf.results import MarginalEffects
from tests.tidy_effects import tidy_effects

RARE, ZERO = "The level is rare.", "The error is zero."


def cautious(summary="at_mean", **fields):
    """All of `job` is rare, one of its errors is zero, and so is one of `age`."""
    table = tidy_effects(["age", "job", "town"], ["low", "high"])
    table["caution"] = [None, ZERO, f"{RARE}\n{ZERO}", RARE, None, None]
    if summary == "each":
        table = pd.concat([table.assign(row=0, caution=None), table.assign(row=1)])
    return MarginalEffects(table, summary, 0.95, **fields)


def drawn(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text) if text.get_visible())


OUTPUTS = {
    "print": str,
    "html": lambda e: " ".join(ElementTree.XML(e._repr_html_().replace("<br>", " ")).itertext()),
    "latex": lambda e: re.sub(r"\\textsuperscript\{(.*?)\}", r" [\1] ", e.to_latex()),
    "plot": lambda e: drawn(e.plot(Figure().subplots()).figure),
    "panels": lambda e: drawn(effect_panels(e)),
}


def shown(output, effects):
    return " ".join(OUTPUTS[output](effects).split())


def test_a_caution_marks_the_name_only_if_it_holds_for_every_class():
    table, footnotes = with_marks(cautious().table)
    assert footnotes == {"a": ZERO, "b": RARE}
    assert table["name_mark"].tolist() == ["", "", "b", "b", "", ""]
    assert table["number_mark"].tolist() == ["", "a", "a", "", "", ""]


@pytest.mark.parametrize("summary", ["at_mean", "each"])
@pytest.mark.parametrize("output", OUTPUTS)
def test_each_caution_is_marked_and_then_spelled_out_once(output, summary):
    text = shown(output, cautious(summary))
    assert text.count(ZERO) == text.count(f"[a] {ZERO}") == 1
    assert text.count(RARE) == text.count(f"[b] {RARE}") == 1
    assert (text.count("[a]"), text.count("[b]")) == (3, 2)
    assert re.search(r"job(, row 1)? \[b\]", text)


@pytest.mark.parametrize("output", ["print", "latex"])
def test_a_huge_name_is_shortened_and_its_long_caution_is_not(output):
    caution = "Mind this. " * 60 + "That is all."
    table = tidy_effects(["word " * 30_000], [0, 1], "text " * 30_000).assign(caution=caution)
    text = shown(output, MarginalEffects(table, "mean", 0.95))
    assert len(text) < 3000
    assert "word [a]" in text
    assert caution in text


def test_a_mark_stands_at_its_own_number():
    effects = cautious()
    lines = str(effects).splitlines()
    assert lines[4].split() == ["age", "-0.100*", "-0.060*"]
    assert (lines[6].strip(), len(lines[6])) == ("[a]", len(lines[4]))
    assert r"$-0.100$\phantom{)} & $-0.060$\textsuperscript{a}" in effects.to_latex()
    marks = [text for text in effects.plot(Figure().subplots()).texts if text.get_text() == "  [a]"]
    ends = [place for mark in marks for place in mark.get_position()]
    assert ends == pytest.approx([-0.02, 0.2, 0.02, 0.8])


@pytest.mark.parametrize("output", OUTPUTS)
def test_debiased_effects_say_that_they_are_an_extension_and_show_their_remarks(output):
    text = shown(output, cautious("debiased_mean", remarks=("There are 40 clusters.",)))
    for words in "Debiased mean marginal effects", "not from the paper", "There are 40 clusters.":
        assert words in text
    assert "not from the paper" not in shown(output, cautious("mean"))


def test_only_the_papers_effects_point_to_the_debiased_ones():
    assert "debiased_mean" in str(cautious("mean")).splitlines()[-1]
    assert "debiased_mean" not in str(cautious("debiased_mean"))


def test_notes_give_the_texts():
    assert cautious(remarks=("A remark.",)).notes == ("A remark.", ZERO, RARE)
    assert MarginalEffects(tidy_effects(["age"], [0, 1]), "at_mean", 0.95).notes == ()


def test_a_page_of_latex_has_the_footnotes_of_its_own_effects():
    table = tidy_effects([f"x{number}" for number in range(30)], [0, 1])
    effects = MarginalEffects(table.assign(caution="Mind " + table["term"] + "."), "mean", 0.95)
    pages = effects.to_latex().split(r"\clearpage")
    assert len(pages) > 1
    for page in pages:
        marked = re.findall(r"^(x\d+)\\textsuperscript\{(\w+)\}", page, re.MULTILINE)
        explained = re.findall(r"\\textsuperscript\{(\w+)\}Mind (x\d+)", page)
        assert marked == [(term, letter) for letter, term in explained] != []


@pytest.mark.parametrize("draw", [effect_panels, lambda effects: effects.plot().figure])
def test_long_footnotes_stay_text_and_inside_the_figure(draw):
    table = tidy_effects(["a", "b"], [0, 1])
    table["caution"] = [rf"Level $\oops{{$ {n} is " + "much too rare, " * 15 for n in range(4)]
    figure = draw(MarginalEffects(table, "mean", 0.95))
    FigureCanvasAgg(figure).draw()
    inked = figure.get_tightbbox()
    assert (inked.min >= 0).all()
    assert (inked.max <= figure.get_size_inches()).all()


def test_the_panels_are_capped_and_the_figure_says_so():
    table = tidy_effects([f"x{number}" for number in range(300)], [0, 1])
    figure = effect_panels(MarginalEffects(table, "mean", 0.95))
    assert len(figure.axes) == MOST_PANELS
    assert f"first {MOST_PANELS} of 300 covariates" in figure.get_supxlabel()
