"""MkDocs hook: Python in the page.

A paragraph, a Python block with the title "Try it", and its "Output" become an example that the
reader can edit and run. A page's first example is run before each of its others, to set them up.
The scripts are in theme/manual/live/. runtime.py fetches the rest, and the site builds without it.
"""

import hashlib
import io
import json
import re
import zipfile
from importlib.metadata import files as files_of
from pathlib import Path

import runtime
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from mkdocs.utils import get_relative_url

ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(
    r'^(?P<words>(?:[^\n]+\n)+)\n```python title="Try it"\n(?P<code>.*?)^```\n\n'
    r'```text title="Output"\n(?P<output>.*?)^```$',
    re.DOTALL | re.MULTILINE,
)
WITHOUT_RUNTIME = (
    '<p class="advice">This site was built without Python. To edit and run the code here, run '
    f"<code>{runtime.COMMAND}</code> in the repository, and build the site again.</p>"
)
STATUS = (
    '<p role="status"></p><progress aria-label="Loading Python" hidden></progress>'
    "<noscript>To edit and run this code, allow JavaScript.</noscript>"
)

downloads: dict[str, tuple[int, str]] = {}  # the size and version of each file in python/


def zipped(files: dict[str, bytes]) -> bytes:
    """An archive that is the same in every build."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def package() -> bytes:
    """The package's source, and what runs the page's jobs."""
    paths = {path.relative_to(ROOT).as_posix(): path for path in ROOT.glob("reference_ocf/**/*.py")}
    paths["browser_runner.py"] = Path(__file__).with_name("browser_runner.py")
    return zipped({name: path.read_bytes() for name, path in paths.items()})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    (licence,) = (f for f in files_of("mkdocs-material") if f.match("*.dist-info/licenses/*"))
    served = {"notices.txt": b""}
    if runtime.is_fetched():
        for path in filter(Path.is_file, runtime.FOLDER.rglob("*")):
            served[path.relative_to(runtime.FOLDER).as_posix()] = path.read_bytes()
        del served[runtime.STAMP]
        served["python/package.zip"] = package()
    else:
        get_plugin_logger("live").info(f"The site will not run Python. First: {runtime.COMMAND}")
    served["notices.txt"] += b"\n\n==== Material for MkDocs ====\n\n" + licence.read_binary()
    downloads.clear()
    for name, content in sorted(served.items()):
        files.append(File.generated(config, name, content=content))
        if name.startswith("python/"):
            downloads[Path(name).name] = len(content), hashlib.sha256(content).hexdigest()[:12]
    return files


def buttons(**labels: str) -> str:
    """They are disabled until the page's script has given them something to do."""
    button = '<button name="{}" aria-disabled="true">{}</button>'
    return "".join(button.format(name, text) for name, text in labels.items())


def example(match: re.Match[str]) -> str:
    controls = WITHOUT_RUNTIME
    if runtime.is_fetched():
        controls = buttons(run="Run", stop="Stop", reset="Reset") + STATUS
    return (
        f'<div class="live example" markdown="1">\n\n**Example.** {match["words"]}\n'
        f"```{{ .python .code }}\n{match['code']}```\n\n"
        f"```{{ .text .printed .no-copy }}\n{match['output']}```\n\n"
        f'<div class="buttons" data-search-exclude>{controls}</div>\n</div>'
    )


def on_page_markdown(markdown: str, **kwargs: object) -> str:
    return EXAMPLE.sub(example, markdown)


def data_script(kind: str, name: str, data: object) -> str:
    """JSON in the page. No text in it can end the element."""
    text = json.dumps(data).replace("<", r"\u003c")
    return f'<script type="{kind}" id="{name}">{text}</script>'


def on_page_content(content: str, page: Page, **kwargs: object) -> str:
    if 'class="live ' not in content or not runtime.is_fetched():
        return content
    top = "./" + get_relative_url("editor", page.url).removesuffix("editor")
    editor = runtime.FOLDER / "editor"
    modules = [path.relative_to(editor).as_posix()[:-3] for path in sorted(editor.rglob("*.js"))]
    imports = {name: f"{top}editor/{name}.js" for name in modules}
    return (
        content
        + data_script("importmap", "editor-modules", {"imports": imports})
        + data_script("application/json", "python-files", downloads)
        + f'<script src="{top}manual/live/start.js"></script>'
    )
