import os
from pathlib import Path

import pytest
from hypothesis import settings

from mixreg.reproduction.external import find
from tests.support import ROOT

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def external():
    """The folder of the authors' files."""
    named = os.environ.get("MIXREG_EXTERNAL_DATA")
    folder = Path(named).resolve() if named else ROOT / "data" / "external"
    if not (find("rem", folder) and find("bone", folder)):
        pytest.skip("the authors' files are absent: run `mixreg fetch-data`")
    return folder
