"""MkDocs hook: the path through the course. Each page of a topic links to the topic's others.

Each notebook opens a topic. Its line "*Goes with* ..." names the topic's pages, and shows in
Jupyter too. The last notebook also gets the annotated pages and assignments that no other names.
`<!-- topics -->` stands for the whole table.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
GOES_WITH = re.compile(r"^\*Goes with\* .*", re.MULTILINE)
KINDS = {  # how the places of each kind start, in the order of study
    "Notebook": r"tutorials/\d",
    "Annotated code": "method/",
    "Explorer": "explorers/",
    "Assignment": "tutorials/assignments/",
}


def read_topics() -> dict[str, list[str]]:
    """For each notebook's title, the places of the topic's pages in the site."""
    topics = {}
    for path in sorted(ROOT.glob("tutorials/*.ipynb")):
        opening = "".join(json.loads(path.read_text("utf-8"))["cells"][0]["source"])
        targets = re.findall(r"\]\((.*?)\)", "".join(GOES_WITH.findall(opening)))
        places = [posixpath.normpath(f"tutorials/{to}") for to in [f"{path.stem}.md", *targets]]
        places = [place.removeprefix("docs/") for place in places]
        topics[title_in(opening)] = [p for p in places if re.match("|".join(KINDS.values()), p)]
    named = {"method/index.md"}.union(*topics.values())
    navigation = (ROOT / "mkdocs.yml").read_text("utf-8")
    listed = re.findall(r"\b(?:method|tutorials/assignments)/\S+\.md", navigation)
    [*topics.values()][-1].extend(place for place in listed if place not in named)
    return topics


def title_in(markdown: str) -> str:
    return re.search(r"^# (.*)", markdown, re.MULTILINE)[1]


def label_of(place: str) -> str:
    if numbered := re.match(r"tutorials/(assignments/)?0*(\d+)", place):
        return f"{'Assignment' if numbered[1] else 'Notebook'} {numbered[2]}"
    return title_in((ROOT / "docs" / place).read_text("utf-8"))


def link(label: str, place: str, here: str) -> str:
    if place == here:
        return f"**{label}**"
    return f"[{label}]({posixpath.relpath(place, posixpath.dirname(here))})"


def links(places: list[str], here: str) -> list[str]:
    """For each of the `KINDS`, the links to those of the places that are of it."""
    return [
        ", ".join(link(label_of(place), place, here) for place in places if re.match(start, place))
        for start in KINDS.values()
    ]


def signposts(here: str) -> str:
    """A line for each topic that has this page."""
    lines, topics = [], read_topics()
    for topic, following in zip(topics, [*list(topics)[1:], None], strict=True):
        if here in topics[topic]:
            kinds = zip(["", "Code: ", "Explorer: ", ""], links(topics[topic], here), strict=True)
            stops = [opening + pages for opening, pages in kinds if pages]
            if following:
                stops.append("Next topic: " + link(following, topics[following][0], here))
            name = link(f"Topic: {topic}", "method/index.md#the-path-through-the-course", here)
            lines.append(f"{name} · {' → '.join(stops)}")
    return "".join(f"\n\n{line}\n{{ .topic data-search-exclude }}" for line in lines)


def table(here: str) -> str:
    rows = [[topic, *links(places, here)] for topic, places in read_topics().items()]
    return "\n".join(f"| {' | '.join(row)} |" for row in [["Topic", *KINDS], ["---"] * 5, *rows])


def on_page_markdown(markdown: str, page: Page, **kwargs: object) -> str:
    here = page.file.src_uri
    if "<!-- topics -->" in markdown:
        return markdown.replace("<!-- topics -->", table(here))
    markdown = GOES_WITH.sub("", markdown)  # the signpost says it
    return re.sub(r"(?m)^# .*", lambda title: title[0] + signposts(here), markdown, count=1)
