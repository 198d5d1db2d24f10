"""Rewrite the tables of docs/replication/extensions.md from the summaries in docs/results/.

    python docs/machinery/beyond.py [FOLDER]

The summaries of the studies in FOLDER are copied first: worlds/, debiasing/, calibrated/ and
calibrated_real/, where they exist.
"""

import shutil
import sys
from pathlib import Path

import pandas as pd
from results import BLOCK, DATA_SETS, DOCS, RESULTS, markdown, read, spread

from reference_ocf.replication import published

PAGE = DOCS / "replication" / "extensions.md"
COPIES = {
    f"{study}/summary": study for study in ("worlds", "debiasing", "calibrated", "calibrated_real")
}
COPIES |= {f"worlds/{table}": f"worlds_{table}" for table in ("by_world", "by_caution")}
MEASURES = {
    "classes": ("Classes", "{:.3f}"),
    "at_least": ("At least", "{:.3f}"),
    "differences": ("Differences", "{:.3f}"),
    "no_effect": ("False alarms", "{:.1%}"),
    "width": ("Width", "{:.2f}"),
    "least_squares": ("Least squares", "{:.2f}"),
}
MODELS = {
    "LOGIT_raw": "Ordered logit",
    "OCF_A_smooth": "Recommended forest",
    "CAL": "The same, calibrated",
    "OCF_H_default": "Default forest",
    "CAL_H_default": "The same, calibrated",
}


def worlds() -> str:
    cells = read("worlds")
    names = cells["feature"].str.capitalize() + " (" + cells["worlds"].astype(str) + ")"
    columns = {heading: cells[key].map(form.format) for key, (heading, form) in MEASURES.items()}
    return markdown(pd.DataFrame({"Feature (worlds)": names, **columns}))


def cautions() -> str:
    cells = read("worlds_by_caution")
    columns = {
        "Caution": cells["caution"].str.capitalize(),
        "Share of intervals": cells["share"].map("{:.1%}".format),
        "Coverage": cells["coverage"].map("{:.3f}".format),
        "Worst effect": cells["worst"].map("{:.2f}".format),
        "Effects clearly under 0.85": cells["too_low"].map("{:.0f}".format),
    }
    return markdown(pd.DataFrame(columns))


def designs() -> str:
    cells = read("debiasing").set_index(["summary", "scenario", "n"])
    papers, ours = cells.loc["mean"], cells.loc["debiased_mean"]

    def text(part: pd.DataFrame) -> list[str]:
        return [f"{cell.coverage:.3f} ({cell.worst:.2f})" for cell in part.itertuples()]

    columns = {
        "Design": [f"{name[-1]}, n&nbsp;=&nbsp;{n:,}" for name, n in ours.index],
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
    for source, name in COPIES.items() if len(sys.argv) > 1 else ():
        if (path := Path(sys.argv[1], f"{source}.csv")).exists():
            shutil.copy(path, RESULTS / f"{name}.csv")
    blocks = {block.__name__: block() for block in (worlds, cautions, designs, simulated, real)}
    page = PAGE.read_text(encoding="utf-8")
    page = BLOCK.sub(lambda found: f"{found[1]}\n{blocks[found[2]]}\n\n{found[3]}", page)
    PAGE.write_text(page, encoding="utf-8")
