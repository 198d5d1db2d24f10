"""Made-up tables in the layout of the public ones."""

import numpy as np
import pandas as pd
import pytest

from reference_ocf.replication import datasets

ROWS = np.arange(40)


def test_raw_vlbw_loses_gaps_score_zero_and_rare_races(tmp_path):
    raw = pd.DataFrame(dict.fromkeys(datasets.VLBW_COVARIATES.split(), ROWS * 1.0))
    raw = raw.assign(apg1=1 + ROWS % 9, race=["black", "white"] * 20, unused=np.nan)
    raw.loc[0, "apg1"], raw.loc[1, "race"], raw.loc[2, "lol"] = 0, "other", np.nan
    raw.to_csv(tmp_path / "download.csv", index=False)
    data = datasets.load(tmp_path)["vlbw"]
    assert data.X.shape == (37, 10)
    assert data.codes.tolist() == list(ROWS[3:] % 9)


@pytest.mark.parametrize("suffix", ["dta", "csv"])
def test_raw_support_is_ordered_from_no_disability_to_death(tmp_path, suffix):
    labels = ["<2 mo. follow-up", "SIP>=30", "no(M2 and SIP pres)", "Coma or Intub"]
    labels.append("adl>=4 (>=5 if sur)")
    raw = pd.DataFrame(dict.fromkeys(datasets.SUPPORT_COVARIATES.split(), ROWS))
    raw["sfdm2"] = pd.Categorical([None, *(labels * 8)[1:]])
    if suffix == "dta":
        raw.to_stata(tmp_path / "support.dta", write_index=False)
    else:
        raw.rename(columns={"num_co": "num.co"}).to_csv(tmp_path / "support.csv", index=False)
    data = datasets.load(tmp_path)["support"]
    assert data.X.shape == (39, 15)
    assert data.codes[:5].tolist() == [2, 0, 3, 1, 4]


def test_raw_wines_lose_quality_nine(tmp_path):
    raw = pd.DataFrame({"fixed acidity": ROWS / 10, "quality": 3 + ROWS % 7})
    raw.to_csv(tmp_path / "winequality-white.csv", sep=";", index=False)
    data = datasets.load(tmp_path)["wines"]
    assert (len(data.X), data.n_classes) == (35, 6)


def test_text_becomes_columns_without_the_first_level():
    table = pd.DataFrame({"y": [10, 30, 20] * 7, "kind": ["c", "a", "b"] * 7, "size": 2.5})
    data = datasets.encode(table)
    assert data.X[:3].tolist() == [[2.5, 0, 1], [2.5, 0, 0], [2.5, 1, 0]]
    assert data.codes[:3].tolist() == [0, 2, 1]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"outcome": ROWS, "x": ROWS}, "no column 'y'"),
        ({"y": ["a", "b"] * 20, "x": ROWS}, "Code them 1, 2"),
        ({"y": ROWS % 3, "x": [np.nan, *ROWS[1:]]}, "'x' has missing"),
        ({"y": [1, 2], "x": [1, 2]}, "too small"),
        ({"apg1": ROWS, "race": ROWS}, "'bwt'.* are missing"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(tmp_path, columns, message):
    pd.DataFrame(columns).to_csv(tmp_path / "mine.csv", index=False)
    with pytest.raises(ValueError, match=f"mine.csv: .*{message}"):
        datasets.load(tmp_path)


def test_a_missing_empty_or_ambiguous_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no folder"):
        datasets.load(tmp_path / "absent")
    with pytest.raises(ValueError, match=r"no \.csv"):
        datasets.load(tmp_path)
    table = pd.DataFrame({"y": ROWS % 3, "x": ROWS})
    table.to_csv(tmp_path / "mine.csv", index=False)
    table.to_stata(tmp_path / "mine.dta", write_index=False)
    with pytest.raises(ValueError, match="another copy of mine"):
        datasets.load(tmp_path)
