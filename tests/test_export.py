import csv
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from reference_ocf.export import effects_to_latex, write_csv
from reference_ocf.export.latex_text import latex_text
from tests.tidy_effects import AWKWARD, LONG, tidy_effects


def body(latex):
    """The cells between the rules of a table."""
    lines = latex.split("\\midrule\n")[1].split("\\bottomrule")[0].splitlines()
    lines = [line.replace(r"\phantom{)}", "").removesuffix(r" \\") for line in lines]
    return [line.split(" & ") for line in lines if line != r"\addlinespace"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a_b & 5%", r"a\_b \& 5\%"),
        ("$x$", r"\$x\$"),
        ("<b>", r"\textless{}b\textgreater{}"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("a--b\n\nc", "a-{}-b c"),
        ("'a b' of 't Zandt's", "`a b' of 't Zandt's"),
        ("Łódź й が 한", "Łódź й が 한"),
        ("%\N{COMBINING LONG SOLIDUS OVERLAY}", "\\%\N{COMBINING LONG SOLIDUS OVERLAY}"),
    ],
)
def test_latex_text_escapes_what_latex_would_obey(text, expected):
    assert latex_text(text) == expected


def test_standard_errors_stand_beneath_estimates_in_class_order():
    table = tidy_effects(["age"], ["low", "mid", "high"], contrast="b - a")
    latex = effects_to_latex(table, title="Effects", notes=["A note."], digits=2, label="tab:a")
    assert r" & low & mid & high \\" in latex
    assert body(latex) == [
        ["age", "$-0.10$", "$0.00$", "$0.10$"],
        [r"\quad{\footnotesize b $-$ a}", "$(0.02)$", "$(0.02)$", "$(0.02)$"],
    ]
    assert r"\caption{Effects}\label{tab:a}" in latex
    assert "Standard errors in parentheses. A note." in latex


def test_undefined_values_leave_a_dash_or_a_gap():
    table = tidy_effects(["age"], [1, 2]).assign(estimate=[np.nan, -1e-17], std_error=np.nan)
    latex = effects_to_latex(table, title="Effects", notes=[], caption="5% more")
    assert [row[1:] for row in body(latex)] == [["---", "$0.000$"], ["", ""]]
    assert r"\caption{5\% more}" in latex
    assert "parentheses" not in latex


def test_a_row_of_tiny_effects_gets_more_digits():
    table = tidy_effects(["dollars"], [1, 2]).assign(estimate=[-1.2e-5, 1.2e-5], std_error=4e-6)
    estimates, errors = body(effects_to_latex(table, title="", notes=[]))
    assert (estimates[1], errors[1]) == ("$-0.000012$", "$(0.000004)$")


def test_effects_for_each_row_name_their_row():
    table = pd.concat([tidy_effects(["age"], [1, 2]).assign(row=row) for row in (7, 3)])
    rows = body(effects_to_latex(table, title="", notes=[]))
    assert [row[0] for row in rows[::2]] == ["age, row 7", "age, row 3"]


@pytest.mark.parametrize("option", [{"digits": -1}, {"label": "a}b"}])
def test_bad_latex_options_are_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        effects_to_latex(tidy_effects(["age"], [1, 2]), title="", notes=[], **option)


def compile_latex(folder, text, preamble=""):
    """What pdflatex says about a document with this text. It must end without an error."""
    if shutil.which("pdflatex") is None:
        pytest.skip("needs pdflatex")
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}" + preamble
    document = "\n".join([start, r"\begin{document}", text, r"\end{document}"])
    (folder / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout
    return (folder / "paper.log").read_text(errors="replace")


def test_awkward_wide_and_long_tables_compile_and_fit_the_page(tmp_path):
    long = tidy_effects([f"x{number}" for number in range(30)], [0, 1])
    tables = [
        tidy_effects(AWKWARD, AWKWARD, contrast="[b] - $a").assign(caution=AWKWARD * 7),
        tidy_effects(["Highest level of education completed by the respondent", "age"], LONG),
        long,
        long.assign(caution=long["term"] + " is much too rare." * 12),
    ]
    parts = [effects_to_latex(table, title=AWKWARD[0], notes=AWKWARD) for table in tables]
    log = compile_latex(tmp_path, "\n".join(parts))
    assert "Overfull" not in log
    assert "too large" not in log


@pytest.mark.parametrize("preamble", ["", r"\usepackage[T1]{fontenc}"])
def test_european_vietnamese_and_greek_letters_compile(tmp_path, preamble):
    blocks = [(0xA1, 0x17F), (0x1A0, 0x1A2), (0x1AF, 0x1B1), (0x1EA0, 0x1EFA), (0x388, 0x3CF)]
    letters = [chr(code) for block in blocks for code in range(*block)]
    text = " ".join(letter for letter in letters if letter not in "ĦħĸĿŀŉŦŧ")
    table = tidy_effects(["Việt Nam"], [0, 1])
    latex = effects_to_latex(table, title="Người Đà Nẵng hỏi ąę ΐ", notes=[text])
    assert "Missing character" not in compile_latex(tmp_path, latex, preamble)


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(tmp_path):
    frame = pd.DataFrame(
        {
            "=name": ["=1+1", " @x", "-1+1", "Zürich"],
            "group": pd.Categorical(["+a", "-2", "b", "b"]),
            "estimate": [-0.1 - 0.2, 1.0, np.nan, -3.0],
        }
    )
    before = frame.copy()
    write_csv(frame, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'=name", "group", "estimate"],
            ["'=1+1", "'+a", "-0.30000000000000004"],
            ["' @x", "-2", "1.0"],
            ["'-1+1", "b", ""],
            ["Zürich", "b", "-3.0"],
        ]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_cell_is_a_formula_whatever_the_spreadsheet_splits_on(tmp_path, separator):
    labels = ["a;=1+1", "a; @b", 'a;"=1+1"', "a\t+1", "a\n=1", "a\r-b;=c", "\n=1", "a,=1", "a; b"]
    write_csv(pd.DataFrame({"row": 1, "a;=name": labels}), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []
    assert pd.read_csv(tmp_path / "table.csv").iloc[:, 1].str.replace("'", "").tolist() == labels
