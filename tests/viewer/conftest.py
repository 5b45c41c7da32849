import math

import pytest
from arcpath.viewer.editor.commands import _jobs


@pytest.fixture(autouse=True)
def patient_editor(monkeypatch):
    """The editor waits for every rebuild, so that no test depends on the machine's speed."""
    monkeypatch.setattr(_jobs, "_PATIENCE_SECONDS", math.inf)
