"""Rewrite the tables of docs/beyond.md from the summaries in docs/results/.

    python docs/machinery/beyond.py [FOLDER]

With a FOLDER that holds the studies debiasing/, calibrated/ and calibrated_real/, their summaries
are copied first.
"""

import shutil
import sys
from pathlib import Path

import pandas as pd
from results import BLOCK, DATA_SETS, DOCS, RESULTS, markdown, read, spread

from reference_ocf.replication import published

PAGE = DOCS / "beyond.md"
STUDIES = ("debiasing", "calibrated", "calibrated_real")
SCENARIOS = {
    **{f"design_{design}": f"Design {design}" for design in (1, 2, 3)},
    "dependent": "Dependent covariates",
    "rare_levels": "Rare levels",
    "whole_numbers": "Whole numbers",
    "subgroup": "A subgroup",
    "clusters": "Clusters",
    "sampling_weights": "Sampling weights",
}
MODELS = {
    "LOGIT_raw": "Ordered logit",
    "OCF_A_smooth": "Recommended forest",
    "CAL": "The same, calibrated",
    "OCF_H_default": "Default forest",
    "CAL_H_default": "The same, calibrated",
}


def coverage() -> str:
    cells = read("debiasing").set_index(["summary", "scenario", "n"])
    papers, ours = (
        cells.loc[summary].loc[list(SCENARIOS)] for summary in ("mean", "debiased_mean")
    )

    def text(part: pd.DataFrame) -> list[str]:
        return [f"{cell.coverage:.3f} ({cell.worst:.2f})" for cell in part.itertuples()]

    columns = {
        "Scenario": [f"{SCENARIOS[name]}, n&nbsp;=&nbsp;{n:,}" for name, n in ours.index],
        "The paper's": text(papers),
        "Debiased": text(ours),
        "Change in RMSE": [f"{ratio - 1:+.0%}" for ratio in ours["rmse"] / papers["rmse"]],
    }
    return markdown(pd.DataFrame(columns))


def simulated() -> str:
    honest = published.read("table_4_1").query("estimator == 'OCF_H'").drop(columns="estimator")
    cells = read("calibrated").query("metric == 'mse'").drop(columns="paper").merge(honest)
    texts = [f"{cell.ours:.4f} ({cell.ours / cell.paper - 1:+.0%})" for cell in cells.itertuples()]
    return spread(cells.assign(text=texts), ["design"])


def real() -> str:
    scores = read("calibrated_real").query("metric == 'mse'")
    table = scores.pivot(index="estimator", columns="dataset", values="mean")
    table = table.loc[list(MODELS), DATA_SETS].map("{:.3f}".format).rename(index=MODELS)
    return markdown(table.rename_axis("Model").reset_index())


if __name__ == "__main__":
    for study in STUDIES if len(sys.argv) > 1 else ():
        shutil.copy(Path(sys.argv[1], study, "summary.csv"), RESULTS / f"{study}.csv")
    blocks = {"coverage": coverage(), "simulated": simulated(), "real": real()}
    page = PAGE.read_text(encoding="utf-8")
    page = BLOCK.sub(lambda found: f"{found[1]}\n{blocks[found[2]]}\n\n{found[3]}", page)
    PAGE.write_text(page, encoding="utf-8")
