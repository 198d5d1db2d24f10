"""MkDocs hook: the path through the course. Each page of a topic links to the topic's others.

`<!-- topics -->` stands for the whole table.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]

# A topic's notebooks, pages in method/, explorers and assignments, in the order of study.
TOPICS = {
    "The question": ([1, 2], [], [], []),
    "The split criterion": ([3], ["split-criterion"], ["cut"], [1]),
    "Tree and forest": ([4], ["tree", "forest"], [], [2]),
    "Honesty": ([5], ["honesty"], ["weights"], [3]),
    "Weights": ([6], ["weights"], ["weights"], [4]),
    "Marginal effects": ([7], ["marginal-effects"], [], [5]),
    "Inference": ([8], ["inference"], ["intervals"], [6]),
    "All together": ([9], ["whole"], [], []),
    "Beyond the paper": ([10], None, ["intervals"], [7]),  # None: all other pages in method/
}
KINDS = ["Notebook", "Annotated code", "Explorer", "Assignment"]


def title_of(place: str) -> str:
    return re.search(r"^# (.*)", (ROOT / "docs" / place).read_text("utf-8"), re.MULTILINE)[1]


def numbered(pattern: str, number: int) -> str:
    (path,) = ROOT.glob(pattern.format(f"{number:02}_*"))
    return path.relative_to(ROOT).with_suffix(".md").as_posix()


def other_pages() -> list[str]:
    """The annotated pages that no topic names, in the order of the navigation."""
    named = ["index", *(name for _, pages, _, _ in TOPICS.values() for name in pages or [])]
    listed = re.findall(r"\bmethod/([\w-]+)\.md", (ROOT / "mkdocs.yml").read_text("utf-8"))
    return [name for name in listed if name not in named]


def parts(topic: str) -> list[dict[str, str]]:
    """For each of the `KINDS`, the topic's pages: their places in the site, and their labels."""
    notebooks, pages, explorers, assignments = TOPICS[topic]
    pages = [f"method/{name}.md" for name in (other_pages() if pages is None else pages)]
    explorers = [f"explorers/{name}.md" for name in explorers]
    return [
        {numbered("tutorials/{}.ipynb", n): f"Notebook {n}" for n in notebooks},
        {place: title_of(place) for place in pages},
        {place: title_of(place) for place in explorers},
        {numbered("tutorials/assignments/{}/README.md", n): f"Assignment {n}" for n in assignments},
    ]


def link(label: str, place: str, here: str) -> str:
    if place == here:
        return f"**{label}**"
    return f"[{label}]({posixpath.relpath(place, posixpath.dirname(here))})"


def links(part: dict[str, str], here: str) -> str:
    return ", ".join(link(label, place, here) for place, label in part.items())


def signposts(here: str) -> str:
    """A line for each topic that has this page."""
    lines = []
    for topic, following in zip(TOPICS, [*list(TOPICS)[1:], None], strict=True):
        if any(here in part for part in parts(topic)):
            openings = ["", "Code: ", "Explorer: ", ""]
            stops = [o + links(p, here) for o, p in zip(openings, parts(topic), strict=True) if p]
            if following:
                stops.append(
                    "Next topic: " + link(following, next(iter(parts(following)[0])), here)
                )
            name = link(f"Topic: {topic}", "method/index.md#the-path-through-the-course", here)
            lines.append(f"{name} · {' → '.join(stops)}")
    return "".join(f"\n\n{line}\n{{ .topic data-search-exclude }}" for line in lines)


def table(here: str) -> str:
    rows = [[topic, *(links(part, here) for part in parts(topic))] for topic in TOPICS]
    return "\n".join(f"| {' | '.join(row)} |" for row in [["Topic", *KINDS], ["---"] * 5, *rows])


def on_page_markdown(markdown: str, page: Page, **kwargs: object) -> str:
    here = page.file.src_uri
    if "<!-- topics -->" in markdown:
        return markdown.replace("<!-- topics -->", table(here))
    return re.sub(r"(?m)^# .*", lambda title: title[0] + signposts(here), markdown, count=1)
