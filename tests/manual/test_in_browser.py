"""The explorers and the layout of the manual, in a real browser."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from reference_ocf import OrderedCorrelationForest
from tests.manual.course import DESKTOP, PHONE


@pytest.fixture
def visit(browser, site):
    """Open a page from disk. A script's error, or a request to the network, fails the test."""
    faults, contexts = [], []

    def opened(name, width=DESKTOP):
        size = {"width": width, "height": 1000}
        contexts.append(browser.new_context(viewport=size, has_touch=width == PHONE, offline=True))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.goto((site / f"{name}.html").as_uri())
        page.evaluate("document.fonts.ready")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


def shown(page, *names):
    return [page.inner_text(f'[data-show="{name}"]') for name in names]


def choose(page, **settings):
    for name, value in settings.items():
        if page.locator(f"[name={name}][type=radio]").count():
            page.check(f'[name={name}][value="{value}"]')
        else:
            page.fill(f"[name={name}]", str(value))


def at_last_step(page):
    for button in page.locator("[name=next]").all() * 3:
        button.click()
    return page


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page, start, end):
    """By finger on a phone, and else by mouse."""
    path = np.linspace(start, end, 5).tolist()
    if page.viewport_size["width"] == PHONE:
        screen = page.context.new_cdp_session(page)
        for kind, (x, y) in zip(["touchStart"] + ["touchMove"] * 4, path, strict=True):
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            screen.send("Input.dispatchTouchEvent", touch)
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    else:
        page.mouse.move(*path[0])
        page.mouse.down()
        page.mouse.move(*path[-1], steps=4)
        page.mouse.up()


def test_a_cut_shows_the_numbers_of_pencil(visit):
    """Left of 6.5 are five rows of class 1 and one of class 2. Right of it, 5, 10 and 9."""
    page = at_last_step(visit("explorers/cut"))
    choose(page, cut=6.5)
    names = ["rows", "mean", "meanBelow", "mse", "mseBelow", "ec", "term"]
    left = [6, 1, 5 / 6, 0, 5 / 36, 0, 5 / 36]
    right = [24, 5 / 8, 5 / 24, 15 / 64, 95 / 576, 5 / 64, 35 / 144]
    for side, by_pencil in ("left", left), ("right", right):
        numbers = [float(text) for text in shown(page, *(f"{side} {name}" for name in names))]
        assert numbers == pytest.approx(by_pencil, abs=5.1e-4)
    scores = {
        "paper": 5 / 36 + 35 / 144,
        "weighted": 6 * 5 / 36 + 24 * 35 / 144,
        "r-ocf": 6 * 5 / 36 + 24 * (15 / 64 + 95 / 576) - 2 * 5 / 64,
    }
    for reading, score in scores.items():
        choose(page, reading=reading)
        assert shown(page, "score", "allowed") == [f"{score:.3f}", "allows"]
    choose(page, alpha=0.25)
    assert shown(page, "allowed") == ["forbids"]
    assert page.locator("circle.allowed").count() == 15  # 8 to 22 rows on the left


def test_playing_with_the_cut_gives_the_pages_answer(visit):
    page, best = at_last_step(visit("explorers/cut")), []
    tried = [(2, "paper", alpha) for alpha in (0, 0.05, 0.1, 0.2)]
    for m, reading, alpha in [*tried, (2, "weighted", 0), (2, "r-ocf", 0), (3, "r-ocf", 0)]:
        choose(page, m=m, reading=reading, alpha=alpha)
        best += shown(page, "best")
    first, tied, *others = re.findall(r"\d+\.5", page.text_content("article details"))
    assert best == [first, *others]
    scores = []
    for cut in first, tied:
        choose(page, m=2, reading="paper", alpha=0, cut=cut)
        scores += shown(page, "score")
    assert scores[0] == scores[1]


def test_each_step_brings_one_control_and_explains_it(visit):
    page = visit("explorers/cut")

    def controls():
        inputs = page.locator(".explorer input:visible").all()
        return list(dict.fromkeys(one.get_attribute("name") for one in inputs))

    assert not re.search("(?i)alpha|reading|r-ocf", page.inner_text("article"))
    words = {"cut": "Drag the cut", "alpha": "alpha", "reading": "r-ocf", "m": "Each class"}
    for step, word in enumerate(words.values(), 1):
        assert controls() == list(words)[:step]
        assert word in page.inner_text(".steps")
        page.press("[name=next]", "Enter")
    choose(page, m=3, reading="weighted", alpha=0.2)
    for _ in range(3):
        page.click("[name=back]")
    assert (controls(), shown(page, "best")) == (["cut"], ["1.5"])


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_cut_follows_a_mouse_and_a_finger(visit, width):
    page = visit("explorers/cut", width)
    page.click("[name=next]")
    choose(page, alpha=0.2)
    page.locator("svg.node").scroll_into_view_if_needed()
    start, target = centre(page.locator("circle.handle")), centre(page.locator("circle.best"))
    drag(page, start, [target[0], start[1]])
    assert shown(page, "cut", "left rows") == ["6.5", "6"]
    assert centre(page.locator("circle.handle"))[0] == pytest.approx(target[0], abs=1)


@pytest.mark.parametrize("forest", ["honest", "adaptive"])
def test_a_point_shows_what_the_estimator_gives(visit, hook, forest):
    page = visit("explorers/weights")
    choose(page, forest=forest, trees=4, first=0.7, second=0.25)
    model = OrderedCorrelationForest(10, honesty=forest == "honest", random_state=0)
    model.fit(*hook("explorers").square_sample())
    point = [[0.7, 0.25]]
    estimate = model.predict_proba(point, normalize=False)[0, -1]
    assert shown(page, "trees", "estimate") == ["10", f"{estimate:.3f}"]
    if forest == "honest":
        assert shown(page, "error") == [f"{model.predict_interval(point).std_error.iloc[-1]:.3f}"]
    else:
        assert shown(page, "interval") == ["none"]

    radii = page.eval_on_selector_all(".weight", "discs => discs.map(disc => disc.r.baseVal.value)")
    areas, weights = np.square(radii), model.weights(point)[-1, 0]
    assert areas / areas.sum() == pytest.approx(weights[weights > 0], abs=1e-4)
    cross = centre(page.locator("path.handle"))
    boxes = [leaf.bounding_box() for leaf in page.locator(".leaf").all()]
    assert len(boxes) == 10
    for box in boxes:
        assert 0 <= cross[0] - box["x"] <= box["width"]
        assert 0 <= cross[1] - box["y"] <= box["height"]


def test_playing_with_the_point_gives_the_pages_answer(visit):
    page, errors = visit("explorers/weights"), []
    for trees, place in (0, 0.5), (4, 0.5), (7, 0.5), (7, 0.05), (7, 0.95):
        choose(page, trees=trees, first=place, second=place)
        errors += shown(page, "error")
    assert errors == re.findall(r"0\.\d{3}", page.text_content("article details"))


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_point_follows_a_mouse_and_a_finger_and_stops_at_the_edge(visit, width):
    page = visit("explorers/weights", width)
    square = page.locator("rect.axis").bounding_box()
    start = centre(page.locator("path.handle"))
    drag(page, start, start + np.array([0.3, -0.52]) * square["width"])
    assert shown(page, "first", "second") == ["0.8", "0.95"]


def test_the_intervals_drawn_as_hits_are_those_that_cross_the_truth(visit, hook):
    page, study = visit("explorers/intervals", PHONE), hook("rare_level")
    slider = page.locator("[name=size]")
    slider.tap(position={"x": slider.bounding_box()["width"] - 5, "y": 10})
    assert shown(page, "size", "share") == ["2,000", "10%"]
    stored = pd.read_csv(study.STORED).query("n == 2000 and percent == 10")
    for summary, part in stored.groupby("summary"):
        ends = zip(part["conf_low"], part["conf_high"], strict=True)
        hits = [low <= study.true_effect() <= high for low, high in ends]
        assert shown(page, f"{summary} hits") == [str(sum(hits))]
        truth = float(page.get_attribute(f"svg.{summary} .truth", "x1"))
        lines = page.eval_on_selector_all(
            f"svg.{summary} line:is(.hit, .miss)",
            "all => all.map(one => [one.x1.baseVal.value, one.x2.baseVal.value, one.classList[0]])",
        )
        assert [left <= truth <= right for left, right, _ in lines] == hits
        assert [kind == "hit" for _, _, kind in lines] == hits


def test_each_end_beyond_the_axis_has_an_arrow(visit, hook):
    page = visit("explorers/intervals")
    choose(page, size=0, share=0)
    stored = pd.read_csv(hook("rare_level").STORED)
    part = stored.query("n == 250 and percent == 2 and summary == 'debiased_mean'")
    n_beyond = (part["conf_low"] < -0.5).sum() + (part["conf_high"] > 1).sum()
    assert page.locator("svg.debiased_mean .arrow").count() == n_beyond > 0


def test_playing_with_the_intervals_gives_the_pages_answer(visit):
    page, hits = visit("explorers/intervals"), []
    for size, share in (0, 2), (3, 2), (3, 4), (0, 0):
        choose(page, size=size, share=share)
        hits += shown(page, "mean hits", "debiased_mean hits")
    assert hits == page.locator("article details strong").all_text_contents()


@pytest.mark.parametrize("name", ["cut", "weights", "intervals"])
def test_tab_reaches_every_control_and_an_arrow_key_changes_the_picture(visit, name):
    page = at_last_step(visit(f"explorers/{name}"))
    controls = page.eval_on_selector_all(".explorer input", "all => all.map(one => one.name)")
    page.locator(".explorer input:is(:checked, [type=range])").first.focus()
    for control in dict.fromkeys(controls):
        assert page.evaluate("document.activeElement.name") == control
        before = page.locator(".explorer svg").first.inner_html()
        page.keyboard.press("ArrowRight")
        assert page.locator(".explorer svg").first.inner_html() != before
        page.keyboard.press("Tab")


def test_a_note_stands_beside_its_code_and_on_a_phone_above_it(visit):
    def note_and_code(width):
        parts = visit("method/split-criterion", width).locator(".note-and-code > div")
        return parts.nth(0).bounding_box(), parts.nth(1).bounding_box()

    note, code = note_and_code(DESKTOP)
    assert note["y"] == code["y"]
    assert note["x"] + note["width"] <= code["x"]
    note, code = note_and_code(PHONE)
    assert note["y"] + note["height"] <= code["y"]


def test_an_example_opened_from_disk_shows_its_output_and_says_why_it_cannot_run(visit):
    example = visit("method/split-criterion").locator(".live.example").first
    assert "0.75 0.25" in example.inner_text()
    for button in example.locator("[name=run]").all():
        button.click()
    assert re.search("python -m http.server|built without Python", example.inner_text())


def test_equation_3_4_has_its_hat(visit):
    """The ink over "MSE" is a hat and letters, with a blank row of pixels between them."""
    accent = visit("equations").locator("td:has(strong:text-is('3.4')) mover").first
    is_ink = imread(io.BytesIO(accent.screenshot()))[:, :, 0] < 0.6
    assert re.search("1+0+1+", "".join(str(int(row.any())) for row in is_ink))


@pytest.mark.parametrize(
    "name",
    [
        "index",
        "equations",
        "glossary",
        "differences",
        "explorers/cut",
        "method/split-criterion",
        "method/index",
    ],
)
def test_tables_and_formulas_fit_a_phone(visit, name):
    too_wide = visit(name, PHONE).eval_on_selector_all(
        "html, .md-typeset__scrollwrap, .formula > .parts",
        "all => all.filter(one => one.scrollWidth > one.clientWidth + 1).map(one => one.innerText)",
    )
    assert too_wide == []
