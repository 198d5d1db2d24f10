"""The data sets of Table 5.1, read from a folder: prepared files, or raw public tables."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.files import read_table
from reference_ocf.data.survey import load_survey

SUFFIXES = (".csv", ".dta")
MIN_ROWS = 20

VLBW_COVARIATES = "race bwt inout twn lol magsulf meth toc delivery sex"
SUPPORT_COVARIATES = (
    "age sex dzgroup num_co scoma charges avtisst race meanbp wblc hrt resp temp crea sod"
)
SUPPORT_CLASSES = [
    "no(M2 and SIP pres)",
    "adl>=4 (>=5 if sur)",
    "SIP>=30",
    "Coma or Intub",
    "<2 mo. follow-up",
]


@dataclass(frozen=True)
class Dataset:
    """Numeric covariates, and each row's class counted from 0."""

    X: FloatArray
    codes: IntArray

    @property
    def n_classes(self) -> int:
        return int(self.codes.max()) + 1

    def digest(self) -> str:
        """A short fingerprint, by which a results folder tells that the data have changed."""
        table = np.column_stack([self.codes, self.X]).astype("<f8")
        return hashlib.sha256(table.tobytes()).hexdigest()[:12]


def load(folder: Path | None) -> dict[str, Dataset]:
    """Every table in `folder` by name, smallest first; without a folder, the bundled survey."""
    if folder is None:
        X, y = load_survey()
        return {"survey": encode(X.assign(y=pd.Categorical(y).codes))}
    if not folder.is_dir():
        raise ValueError(f"There is no folder {folder}. Give --data the folder with the tables.")
    found: dict[str, Dataset] = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() not in SUFFIXES or path.name.startswith("."):
            continue
        table = read_table(path)
        try:
            name, prepared = prepare(path.stem, table)
            if name in found:
                raise ValueError(f"The folder has another copy of {name}. Keep one of the two.")
            found[name] = encode(prepared)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
    if not found:
        raise ValueError(f"The folder {folder} has no .csv or .dta file. Put the tables in it.")
    return dict(sorted(found.items(), key=lambda item: len(item[1].X)))


def prepare(name: str, table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The data set's name, and its table with the outcome in `y`."""
    if "y" in table:
        return name, table
    if "apg1" in table:
        return "vlbw", prepare_vlbw(table)
    if "sfdm2" in table:
        return "support", prepare_support(table)
    if "quality" in table and name == "winequality-white":
        return "wines", prepare_wines(table)
    raise ValueError(
        "There is no column 'y', and this is not the raw vlbw, support or winequality-white table. "
        "Name the outcome 'y', or move the file out of the folder."
    )


def prepare_vlbw(raw: pd.DataFrame) -> pd.DataFrame:
    """The Apgar score at one minute: complete cases, without score 0 and the two rarest races."""
    table = _complete_cases(raw, "apg1", VLBW_COVARIATES.split())
    return table[(table["y"] > 0) & table["race"].isin(["black", "white"])]


def prepare_support(raw: pd.DataFrame) -> pd.DataFrame:
    """Functional disability, from none to fatal: complete cases."""
    raw = raw.rename(columns={"num.co": "num_co"})
    table = _complete_cases(raw, "sfdm2", SUPPORT_COVARIATES.split())
    if unknown := set(table["y"]) - set(SUPPORT_CLASSES):
        raise ValueError(f"'sfdm2' holds {unknown.pop()!r}. Use the labels {SUPPORT_CLASSES}.")
    return table.assign(y=[1 + SUPPORT_CLASSES.index(label) for label in table["y"]])


def prepare_wines(raw: pd.DataFrame) -> pd.DataFrame:
    """The quality of white wines, without the five of quality 9."""
    table = _complete_cases(raw, "quality", list(raw.columns.drop("quality")))
    table = table[table["y"] < 9]
    return table.assign(y=table["y"] - 2)


def encode(table: pd.DataFrame) -> Dataset:
    """Turn each text column into 0/1 columns, leaving out its first level in the alphabet."""
    table = table.replace([np.inf, -np.inf], np.nan)
    if len(gaps := table.columns[table.isna().any()]):
        raise ValueError(f"Column {gaps[0]!r} has missing or infinite values. Drop or fill them.")
    if len(table) < MIN_ROWS or len(table.columns) < 2:
        raise ValueError(
            f"The table is too small. Give {MIN_ROWS} rows and one covariate at least."
        )
    if not pd.api.types.is_numeric_dtype(table["y"]) or table["y"].nunique() < 2:
        raise ValueError("Column 'y' must hold two or more classes. Code them 1, 2, ... in order.")
    covariates = table.drop(columns="y")
    text = covariates.select_dtypes(exclude=["number", "bool"]).columns
    covariates = pd.get_dummies(covariates.astype(dict.fromkeys(text, str)), drop_first=True)
    codes = np.unique(table["y"], return_inverse=True)[1]
    return Dataset(np.ascontiguousarray(covariates, dtype=np.float64), codes)


def _complete_cases(raw: pd.DataFrame, outcome: str, covariates: list[str]) -> pd.DataFrame:
    if absent := [column for column in covariates if column not in raw]:
        raise ValueError(f"The columns {absent} are missing. Use the whole published table.")
    return raw[[outcome, *covariates]].rename(columns={outcome: "y"}).dropna()
