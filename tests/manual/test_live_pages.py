"""The examples of the method's pages, the links of each topic, and the runtime."""

import hashlib
import json
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from reference_ocf import OrderedCorrelationForest
from tests.manual.course import PHONE, ROOT, press, printed, run, status, write

PAGES = {page.stem: page.read_text(encoding="utf-8") for page in ROOT.glob("docs/method/*.md")}
LIVE = sorted(name for name, text in PAGES.items() if 'title="Try it"' in text)
METHOD = [
    "split-criterion",
    "tree",
    "forest",
    "honesty",
    "weights",
    "marginal-effects",
    "inference",
]

# The second forest is large enough for the grower to pack its rows into 64 bits.
BITS = """
import hashlib
import numpy as np
from reference_ocf import honesty, inference, levelwise, randomness, weights
from reference_ocf.forest import forest_prediction
from reference_ocf.tree import TreeSettings

for n, k, n_trees, criterion in (300, 3, 30, "r-ocf"), (33_000, 8, 4, "paper"):
    X = np.random.default_rng(n).random((n, k)).round(3)
    y = np.random.default_rng(k).integers(0, 3, n)
    training, honest = honesty.honest_split(n, 0.5, seed=2**63 + 5)
    keys = randomness.tree_key(2**63 + 5, 1, np.arange(n_trees))
    rows = randomness.subsample(keys, len(training), len(training))
    ranked, settings = levelwise.Ranked.of(X[training]), TreeSettings(criterion)
    trees = levelwise.grow_trees(ranked, y[training], 1, rows, settings, keys)
    forest = honesty.honest_forest(trees, X[honest], y[honest] == 1)
    alpha = weights.forest_weights(forest, forest.leaves_of(X[:9]))
    variance = inference.probability_variance(alpha, forest.in_class)
    for part in trees.threshold, forest_prediction(forest, forest.leaves_of(X)), alpha, variance:
        print(hashlib.sha256(part.tobytes()).hexdigest())
"""


@pytest.mark.parametrize("name", METHOD)
def test_each_equation_has_an_example_and_each_page_one_figure(site, name):
    sections = PAGES[name].split("\n## ")
    with_formula = [text for text in sections if "$$" in text or "<!-- equation" in text]
    assert with_formula
    assert all('title="Try it"' in text for text in with_formula)
    assert (site / "method" / f"{name}.html").read_text("utf-8").count(f'src="{name}.svg"') == 1


def test_every_picture_of_the_site_exists(site):
    for page in site.glob("*/*.html"):
        for source in re.findall(r'<img [^>]*src="(.*?)"', page.read_text("utf-8")):
            assert (page.parent / source).exists(), page


def test_the_whole_method_gives_the_estimators_digits(hook):
    code, variables = hook("live").EXAMPLE.search(PAGES["whole"])["code"], {}
    exec(code, variables)
    model = OrderedCorrelationForest(50, random_state=1).fit(variables["X"], variables["y"])
    table = model.marginal_effects(covariates=0, bandwidth=0.5).table
    assert table["estimate"].tolist() == variables["effect"].tolist()
    np.testing.assert_array_max_ulp(table["std_error"], np.sqrt(variables["variance"]), 2)
    for module in re.findall(r"from reference_ocf(?:\.| import )(\w+)", code):
        assert (ROOT / "reference_ocf" / f"{module}.py").is_file()


@pytest.mark.parametrize("name", LIVE)
def test_a_page_shows_its_outputs_without_loading_python(surf, hook, name):
    page = surf(f"method/{name}.html")
    outputs = [example["output"] for example in hook("live").EXAMPLE.finditer(PAGES[name])]
    assert len(outputs) == PAGES[name].count('title="Try it"')
    assert [printed(panel) for panel in page.locator(".live.example").all()] == outputs
    assert page.locator(".cm-editor").count() == len(outputs)
    assert not [url for url in page.asked if "/python/" in url]


def test_every_example_gives_its_printed_output(surf, hook):
    """All are run in the editors of one page, so that Python starts only once."""
    first, second, *_ = surf("method/tree.html").locator(".live.example").all()
    assert (run(second, "Run"), printed(second)) == ("Done.", "0.5\n")
    for name in LIVE:
        for i, example in enumerate(hook("live").EXAMPLE.finditer(PAGES[name])):
            panel = second if i else first
            write(panel, example["code"])
            assert (run(panel, "Run"), printed(panel)) == ("Done.", example["output"]), name


def test_an_edit_runs_after_a_failed_download_and_a_forest_has_the_native_bits(surf, capsys):
    page = surf("method/split-criterion.html", PHONE)
    first, second, *_ = page.locator(".live.example").all()
    page.route("**/python/numpy*", lambda route: route.abort(), times=1)
    assert "try again" in run(first, "Run")
    write(first, BITS)
    first.locator(".cm-content").press("ControlOrMeta+Enter")
    assert status(first) == "Done."
    exec(BITS, {})
    assert printed(first) == capsys.readouterr().out

    write(first, "import numpy as np, reference_ocf.split_criterion as rule; y = np.array([1, 3])")
    press(first, "Reset")
    assert printed(first) == "0.75 0.25\n"
    press(first, "Undo the reset")
    assert (run(second, "Run"), printed(second)) == ("Done.", "0.25\n")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_the_runtime_is_small_and_brings_its_notices(address, site, hook):
    files = [*site.glob("python/*"), *site.glob("editor/**/*.js")]
    assert 10e6 < sum(path.stat().st_size for path in files) <= 25e6
    notices = (site / "notices.txt").read_text(encoding="utf-8")
    for name in re.findall(r'(?m)^"(.+?)(?:@|==)\d', hook("runtime").PINS.read_text()):
        assert f"==== {name}" in notices


def test_without_the_runtime_each_editors_place_says_how_to_add_it(hook, monkeypatch, tmp_path):
    monkeypatch.setattr(hook("runtime"), "FOLDER", tmp_path)
    file = SimpleNamespace(src_uri="tutorials/assignments/02_tree/README.md")
    page = SimpleNamespace(file=file, meta={})
    assignment = hook("assignments").on_page_content("", page)
    for content in assignment, hook("live").on_page_markdown(PAGES["tree"]):
        assert "python docs/machinery/runtime.py" in content
        assert not re.search("<script|<button", hook("live").on_page_content(content, page))


def test_new_notices_ask_for_a_new_fetch(hook, monkeypatch, tmp_path):
    runtime = hook("runtime")
    monkeypatch.setattr(runtime, "FOLDER", tmp_path)
    (tmp_path / runtime.STAMP).write_bytes(runtime.sources())
    assert runtime.is_fetched()
    monkeypatch.setattr(runtime, "NOTICES", ROOT / "README.md")
    assert not runtime.is_fetched()


def test_an_archive_with_another_hash_is_refused(hook, tmp_path):
    download = hook("runtime").download
    writes = [sys.executable, "-c", "open('a.tgz', 'w').write('right')"]
    right, wrong = ({"a@1": hashlib.sha256(text).hexdigest()} for text in (b"right", b"wrong"))
    assert download(writes, right, tmp_path / "1") == [tmp_path / "1" / "a.tgz"]
    with pytest.raises(SystemExit, match="another hash for a@1"):
        download(writes, wrong, tmp_path / "2")


def test_every_page_of_the_course_links_to_the_others_of_its_topic(hook):
    signposts = hook("topics").signposts
    places = [
        *(f"method/{name}.md" for name in PAGES if name != "index"),
        *(f"explorers/{path.name}" for path in ROOT.glob("docs/explorers/*.md")),
        *(f"tutorials/{path.stem}.md" for path in ROOT.glob("tutorials/*.ipynb")),
        *(path.relative_to(ROOT).as_posix() for path in ROOT.glob("tutorials/*/*/README.md")),
    ]
    assert [place for place in places if not signposts(place)] == []
    assert not signposts("glossary.md")
    assert re.findall(r"\((.*?)\)", signposts("explorers/cut.md"))[1:] == [
        "../tutorials/03_split_criterion.md",
        "../method/split-criterion.md",
        "../tutorials/assignments/01_criterion/README.md",
        "../tutorials/04_tree_and_forest.md",
    ]


def test_on_the_site_the_signpost_replaces_a_notebooks_own_pointer(hook):
    notebook = json.loads((ROOT / "tutorials" / "06_weights.ipynb").read_text("utf-8"))
    opening = "".join(notebook["cells"][0]["source"])
    page = SimpleNamespace(file=SimpleNamespace(src_uri="tutorials/06_weights.md"))
    shown = hook("topics").on_page_markdown(opening, page)
    for markdown in opening, shown:
        assert markdown.count("(assignments/04_weights/README.md)") == 1
