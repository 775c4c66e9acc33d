from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public maps, scenarios and reference costs, beside the repository."""
    if not (DATA / "reference.csv").is_file():
        pytest.skip(f"the public benchmark data is not at {DATA}")
    return DATA
