"""Sort one student's files into the code to mark and the answers to read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from html.parser import HTMLParser
from itertools import accumulate

from marking.assignment import Assignment
from marking.downloads import TYPED
from marking.files import File, decode, unpacked
from marking.notebooks import read_notebook
from marking.problems import Problem, Refusal, Submission

MAY_BE_CODE = (".py", ".ipynb", ".txt", "")  # Notepad likes to add .txt to a name
OTHER_ARCHIVES = (".7z", ".rar", ".tar", ".gz", ".tgz")
VERSION = re.compile(
    r"(?i)(?:(?:[ _-]|\b)v(?:ersion)?[ _]?(\d{1,3})|-(\d{1,3})| ?\((\d{1,3})\))(?=[./]|$)"
)
SAME_TIME = 60  # seconds: files that were copied or unpacked together


@dataclass(frozen=True)
class Version:
    """A file of code. `cells` is as in a `Submission`."""

    file: File
    source: str
    cells: list[int]


def read_work(assignment: Assignment, files: list[File]) -> tuple[Submission, dict[str, bytes]]:
    """The code to mark, and by path whatever else the student wrote."""
    contents, problems = unpacked(files)
    handed_out = {path.name: path for path in assignment.stubs.parent.iterdir() if path.is_file()}
    versions = []
    answers: dict[str, bytes] = {}

    def keep(name: str, content: bytes) -> None:
        while answers.setdefault(name, content) != content:
            name = f"another {name}"

    for file, content in sorted(contents, key=lambda pair: (-pair[0].upload, pair[0].parts)):
        text, cells = decode(content) if file.suffix in MAY_BE_CODE else "", []
        if file.suffix == ".ipynb":
            try:
                code, prose = read_notebook(text)
            except Refusal as error:
                problems.append(Problem(f"{file.path} was not read: {error}.", "unreadable file"))
                code, prose = [], text
            text = "\n".join(code)
            cells = list(accumulate((cell.count("\n") + 1 for cell in code[:-1]), initial=1))
            if prose.strip():
                keep(f"{file.path}.md", prose.encode(errors="replace"))
        elif file.suffix in OTHER_ARCHIVES:
            message = f"{file.path} was not read: the only archives that are read are zip files."
            problems.append(Problem(message, "bad archive"))

        is_given = file.name in handed_out and file.name != assignment.stubs.name
        is_script = len(file.parts) == 1 or has_right_name(assignment, file)
        is_defining = n_defined(assignment, text) > 0
        if is_defining or (file.suffix == ".py" and is_script and not is_given):
            versions.append(Version(file, text, cells))
        if file.name == TYPED:
            keep("typed answer.txt", TextOfHtml(decode(content)).text.encode())
        elif is_given and decode(content) == decode(handed_out[file.name].read_bytes()):
            continue
        elif file.suffix != ".ipynb" and not (is_code(file) and is_defining):
            keep(file.path, content)

    if not versions:
        message = f"No file defines a function of this assignment. Hand in {assignment.stubs.name}."
        return Submission(problems=[*problems, Problem(message, "no file")]), answers
    chosen = choose(assignment, versions, problems)
    keep("marked code.py", chosen.source.encode(errors="replace"))
    return Submission(chosen.source, chosen.cells, problems), answers


def n_defined(assignment: Assignment, source: str) -> int:
    return len(set(re.findall(rf"\bdef +({'|'.join(assignment.functions)})\b", source)))


def is_code(file: File) -> bool:
    return file.name.lower().endswith((".py", ".py.txt", ".ipynb"))


def has_right_name(assignment: Assignment, file: File) -> bool:
    """Canvas adds -1, -2 and so on to a name that a student has used before."""
    return (re.sub(r"-\d+(?=\.py$)", "", file.name) if file.upload else file.name) == (
        assignment.stubs.name
    )


def choose(assignment: Assignment, versions: list[Version], problems: list[Problem]) -> Version:
    """The latest version, or else the one with the right name. Adds to the problems.

    These are marked only if there is nothing else: the untouched stubs, a text that quotes code,
    and a file with under half the functions of another.
    """

    def is_edited(one: Version) -> bool:
        n_stubs = len(re.findall(r'"""\s+raise NotImplementedError', one.source))
        return n_stubs < max(n_defined(assignment, one.source), 1)

    versions = [one for one in versions if n_defined(assignment, one.source)] or versions
    edited = list(filter(is_edited, versions)) or versions
    edited = [one for one in edited if is_code(one.file)] or edited
    most = max(n_defined(assignment, one.source) for one in edited)
    whole = [one for one in edited if 2 * n_defined(assignment, one.source) >= most]
    newest = latest(whole)
    chosen = min(
        newest,
        key=lambda one: (
            not has_right_name(assignment, one.file),
            -one.file.upload,
            len(one.file.parts),
            one.file.suffix != ".py",
            one.file.name,
        ),
    )
    file, expected = chosen.file, assignment.stubs.name
    if not (has_right_name(assignment, file) or chosen.cells or file.is_named_for_student):
        message = f"{file.name} was marked, but the file should be called {expected}."
        problems.append(Problem(message, "wrong file name"))
    if len({one.source for one in edited}) > 1:
        is_told = len(newest) < len(whole) and len({one.source for one in newest}) == 1
        why = "which is the latest" if is_told else "though it may not be the latest"
        message = f"{len(edited)} files define the functions. Only {file.path} was marked, {why}."
        problems.append(Problem(message, "several files"))
    return chosen


def latest(versions: list[Version]) -> list[Version]:
    """Those that may be the latest: by upload, then by time, then by a number in the name.

    The order of upload says nothing of tree.py and tree_old.py, which may have come together.
    """

    def highest(key: Callable[[File], float], margin: float = 0) -> list[Version]:
        top = max(key(one.file) for one in versions)
        return [one for one in versions if key(one.file) >= top - margin]

    if len({VERSION.sub("", one.file.path) for one in versions}) == 1:
        versions = highest(lambda file: file.upload)
    for depth in range(min(len(one.file.times) for one in versions)):
        versions = highest(lambda file: file.times[depth], SAME_TIME)  # noqa: B023
    plain_names = {re.sub(r"\.[^/]*", "", VERSION.sub("", one.file.path)) for one in versions}
    return highest(version_in_name) if len(plain_names) == 1 else versions


def version_in_name(file: File) -> int:
    """tree.py and tree_v1.py are version 1. tree_v2.py, tree-1.py and tree (1).py are version 2."""
    found = VERSION.findall(file.path)
    return max([1, *(int(v) if v else int(dash or copy) + 1 for v, dash, copy in found)])


class TextOfHtml(HTMLParser):
    """What a student typed into the platform's editor, as plain text that can run no script.

    >>> TextOfHtml("<p>a &lt; b</p><script>x()</script><p><img alt='x^2'></p>").text
    'a < b\\n\\n[x^2]\\n'
    """

    def __init__(self, html: str) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self.is_hidden = False
        self.feed(html.replace("<![", "&lt;!["))  # on which the parser may give up
        self.close()
        self.text = re.sub(r"\n\s*\n", "\n\n", "".join(self.pieces)).strip() + "\n"

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.is_hidden = tag in ("script", "style")
        if tag in ("p", "div", "br", "li", "tr", "pre", "h1", "h2", "h3", "h4"):
            self.pieces.append("\n" if tag in ("br", "li", "tr") else "\n\n")
        self.pieces += {"td": [" "], "sup": ["^"], "sub": ["_"]}.get(tag, [])
        self.pieces += [f"[{value}]" for name, value in attrs if name in ("alt", "href") and value]

    def handle_endtag(self, tag: str) -> None:
        self.is_hidden = False

    def handle_data(self, data: str) -> None:
        self.pieces += [] if self.is_hidden else [data]
