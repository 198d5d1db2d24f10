import re

import pytest

from reference_ocf.cli import main


def test_demo_prints_results_on_stdout_and_progress_on_stderr(capsys):
    assert main(["demo", "--trees", "30"]) == 0
    out, err = capsys.readouterr()
    assert "Growing trees" in err
    assert "Growing trees" not in out
    assert "Too rare" not in err
    assert re.search(
        r"Rows +944.*ordered logit.*How to read.*Debiased mean.*How to read", out, re.S
    )

    scores = dict(re.findall(r"^(class shares|ordered logit|(?:\w+ )?forest) +(\S+)", out, re.M))
    assert len(scores) == 4
    assert f"the {min(scores, key=scores.get)} has the lowest squared error" in out

    (row,) = re.findall(r"^ideology((?: +-?0\.\d+\*?){7})", out, re.M)
    effects = [float(text.strip("*")) for text in row.split()]
    assert sum(effects) == pytest.approx(0, abs=7 * 0.0005)
    assert f"'Strong Rep' by {100 * effects[-1]:+.1f} percentage" in " ".join(out.split())
