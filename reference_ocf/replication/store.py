"""The folder in which a study keeps its settings and each finished result."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

# Where a result belongs, such as (design, n, replication).
Place = tuple[int | str, ...]
Result = Mapping[str, Any]

FILE_NAME = "results.sqlite"


def _is_users(path: Path) -> bool:
    """Is this more than what a file manager or a tool leaves behind, such as .DS_Store?"""
    return not path.name.startswith(".") and path.name.lower() not in ("desktop.ini", "thumbs.db")


class Store:
    """Results by place and part. A part is what can be had on its own, such as one estimator.

    They are rows of an SQLite file. So a write is whole or absent however the run ends, and the
    primary key lets nothing in twice, even from two runs at once.
    """

    def __init__(self, folder: Path, settings: Mapping[str, Any]) -> None:
        """Open or make the folder. `settings` is all that a result depends on but its place."""
        self.folder = folder
        if any(map(_is_users, folder.glob("*"))) and not (folder / FILE_NAME).exists():
            raise ValueError(
                f"The folder {folder} holds files that are not from a study. "
                "Name a new or empty one with --output."
            )
        folder.mkdir(parents=True, exist_ok=True)
        with self._transaction() as database:
            database.execute("CREATE TABLE IF NOT EXISTS settings (id PRIMARY KEY, json)")
            database.execute(
                "CREATE TABLE IF NOT EXISTS results (place, part, json, PRIMARY KEY (place, part))"
            )
            database.execute("INSERT OR IGNORE INTO settings VALUES (1, ?)", [json.dumps(settings)])
            stored = json.loads(database.execute("SELECT json FROM settings").fetchone()[0])
        self._refuse_other_settings(stored, settings)

    def add(self, place: Place, results: Mapping[str, Result]) -> None:
        rows = [(json.dumps(place), part, json.dumps(result)) for part, result in results.items()]
        with self._transaction() as database:
            database.executemany("INSERT OR IGNORE INTO results VALUES (?, ?, ?)", rows)

    def finished(self) -> set[tuple[Place, str]]:
        with self._transaction() as database:
            rows = database.execute("SELECT place, part FROM results")
            return {(tuple(json.loads(place)), part) for place, part in rows}

    def table(self, names: list[str]) -> pd.DataFrame:
        """One row per result, sorted. `names` heads the columns of the place, then the part."""
        with self._transaction() as database:
            records = [
                dict(zip(names, [*json.loads(place), part], strict=True)) | json.loads(result)
                for place, part, result in database.execute("SELECT * FROM results")
            ]
        return pd.DataFrame(records).sort_values(names, ignore_index=True)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        path = self.folder / FILE_NAME
        try:
            with closing(sqlite3.connect(path, timeout=60)) as database, database:
                yield database
        except sqlite3.DatabaseError as error:
            raise OSError(
                f"Cannot use {path}: {error}. Mend that, or name another folder with --output."
            ) from error

    def _refuse_other_settings(self, stored: Mapping[str, Any], asked: Mapping[str, Any]) -> None:
        differences = [
            f"{key} {stored.get(key)}, not {asked.get(key)}"
            for key in {**stored, **asked}
            if stored.get(key) != asked.get(key)
        ]
        if differences:
            raise ValueError(
                f"The folder {self.folder} was made with other settings "
                f"({'; '.join(differences)}). Repeat those, or name a new folder with --output."
            )
