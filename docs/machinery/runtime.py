"""Fetch what lets the site run Python: `python docs/machinery/runtime.py`. It needs npm and pip.

The versions and hashes are in runtime.toml. Git ignores the folder that this fills:

    .runtime/python/       Pyodide, and the wheels of numpy and pytest
    .runtime/editor/       CodeMirror, one module for each of its packages
    .runtime/notices.txt   their licences
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

PINS = Path(__file__).with_suffix(".toml")
NOTICES = PINS.with_name("pyodide-notices.txt")  # Pyodide's package has none
FOLDER = Path(__file__).parents[2] / ".runtime"
STAMP = "made-from.txt"
COMMAND = "python docs/machinery/runtime.py"
PYODIDE = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"]


def sources() -> bytes:
    """What the folder is made from. It keeps a copy."""
    return PINS.read_bytes() + NOTICES.read_bytes()


def is_fetched() -> bool:
    """Does the folder hold the pinned versions, and today's notices?"""
    return (FOLDER / STAMP).exists() and (FOLDER / STAMP).read_bytes() == sources()


def download(command: list[str], hashes: dict[str, str], folder: Path) -> list[Path]:
    """Run npm or pip in an empty folder. Exactly the pinned archives must arrive."""
    program = shutil.which(command[0])
    if program is None:
        sys.exit(f"{command[0]} was not found. Install Node.js, which brings it, and try again.")
    folder.mkdir()
    done = subprocess.run([program, *command[1:], *hashes], cwd=folder, capture_output=True)
    if done.returncode:
        sys.exit(f"{done.stderr.decode(errors='replace')}\nThe download failed. Try again.")
    found = {hashlib.sha256(path.read_bytes()).hexdigest(): path for path in folder.iterdir()}
    if found.keys() != set(hashes.values()):
        missing = [name for name, digest in hashes.items() if digest not in found]
        strange = [f"{found[one].name} ({one})" for one in found.keys() - hashes.values()]
        sys.exit(
            f"Nothing was kept: {PINS.name} has another hash for {', '.join(missing)}. "
            f"What arrived is {', '.join(strange)}. Check which registry you use."
        )
    return list(found.values())


def unpack_npm(path: Path, target: Path) -> dict[str, bytes]:
    """Keep what the site needs of one package, and return its notice."""
    with tarfile.open(path) as archive:

        def read(name: str) -> bytes:
            return archive.extractfile(f"package/{name}").read()

        about = json.loads(read("package.json"))
        if about["name"] == "pyodide":
            for name in PYODIDE:
                (target / "python" / name).write_bytes(read(name))
            lock = json.loads(read("pyodide-lock.json")) | {"packages": {}}  # we bring our own
            (target / "python" / "pyodide-lock.json").write_text(json.dumps(lock))
            notice = NOTICES.read_bytes()
        else:
            module = target / "editor" / f"{about['name']}.js"
            module.parent.mkdir(parents=True, exist_ok=True)
            module.write_bytes(read(about.get("module") or about["main"]))
            notice = read("LICENSE")
    return {f"{about['name']} {about['version']}": notice}


def unpack_wheel(path: Path, target: Path) -> dict[str, bytes]:
    """Keep a wheel as it is, and return its notices."""
    shutil.copy(path, target / "python")
    with zipfile.ZipFile(path) as wheel:
        names = [name for name in wheel.namelist() if ".dist-info/licen" in name.lower()]
        return {name: wheel.read(name) for name in names if not name.endswith("/")}


def fetch() -> None:
    """Replace the folder, once everything has arrived."""
    pins = tomllib.loads(PINS.read_text(encoding="utf-8"))
    npm = ["npm", "pack", "--ignore-scripts"]
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
    pip += [f"--platform={pins['platform']}", f"--python-version={pins['python']}"]
    with tempfile.TemporaryDirectory() as name:
        scratch, target = Path(name), Path(name) / "runtime"
        (target / "python").mkdir(parents=True)
        notices = {}
        for path in download(npm, pins["npm"], scratch / "npm"):
            notices |= unpack_npm(path, target)
        for path in download(pip, pins["pip"], scratch / "pip"):
            notices |= unpack_wheel(path, target)
        texts = [f"==== {name} ====\n\n".encode() + notices[name] for name in sorted(notices)]
        (target / "notices.txt").write_bytes(b"\n\n".join(texts))
        shutil.rmtree(FOLDER, ignore_errors=True)
        shutil.move(target, FOLDER)
    (FOLDER / STAMP).write_bytes(sources())


if __name__ == "__main__":
    if not is_fetched():
        fetch()
    size = sum(path.stat().st_size for path in FOLDER.rglob("*") if path.is_file())
    print(f"{FOLDER} holds the runtime, {size / 1e6:.1f} MB. `mkdocs build` adds it to the site.")
