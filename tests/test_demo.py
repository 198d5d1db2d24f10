import re

import pytest

from reference_ocf.cli import main


def test_demo_prints_results_on_stdout_and_progress_on_stderr(capsys):
    assert main(["demo", "--trees", "30"]) == 0
    out, err = capsys.readouterr()
    assert "Growing trees" in err
    assert "Growing trees" not in out
    assert re.search(r"Rows +944.*three people.*effects at the mean.*How to read", out, re.S)
    for ideology in "liberal", "moderate", "conservative":
        (row,) = re.findall(rf"^{ideology}((?: +0\.\d+){{7}})", out, re.M)
        assert sum(map(float, row.split())) == pytest.approx(1, abs=7 * 0.0005)
