"""A real survey to try the forest on: party identification in the United States in 1996.

The data are 944 respondents of the 1996 American National Election Study
(https://electionstudies.org), from the public-domain extract that statsmodels ships as `anes96`.
"""

from importlib import resources

import pandas as pd

_LEVELS = {
    "party": [
        "Strong Dem",
        "Weak Dem",
        "Lean Dem",
        "Independent",
        "Lean Rep",
        "Weak Rep",
        "Strong Rep",
    ],
    "ideology": [
        "extremely liberal",
        "liberal",
        "slightly liberal",
        "moderate",
        "slightly conservative",
        "conservative",
        "extremely conservative",
    ],
    "education": [
        "grades 1-8",
        "some high school",
        "high school",
        "some college",
        "college",
        "master's",
        "PhD",
    ],
}


def load_survey() -> tuple[pd.DataFrame, pd.Series]:
    """Covariates and party identification of 944 respondents to the 1996 election study.

    Returns
    -------
    X : DataFrame (944, 6)
        - `ideology`: own place on a scale from extremely liberal to extremely conservative;
          ordered, 7 levels.
        - `education`: from grades 1-8 to PhD; ordered, 7 levels.
        - `income`: household income in thousands of dollars, as the lower end of its bracket.
        - `age`: in years.
        - `tv_news`: how many times a week the respondent watches the news, 0 to 7.
        - `city`: True if the respondent lives in a place of 100,000 people or more.
    y : Series (944,)
        `party`: from strong Democrat to strong Republican; ordered, 7 classes.

    Examples
    --------
    >>> X, y = load_survey()
    >>> X.shape, y.min(), y.max()
    ((944, 6), 'Strong Dem', 'Strong Rep')
    """
    with (resources.files("reference_ocf.data") / "survey.csv").open("rb") as file:
        table = pd.read_csv(file)
    for name, levels in _LEVELS.items():
        table[name] = pd.Categorical(table[name], categories=levels, ordered=True)
    return table.drop(columns="party"), table["party"]
