import importlib
from pathlib import Path

import pytest


@pytest.fixture
def hook(monkeypatch):
    """Import a file of docs/machinery/ by its name."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs" / "machinery")
    return importlib.import_module
