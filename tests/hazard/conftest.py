import pytest

from benchmarks.formula_study import formula_study
from surgeview import fit


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Surge by a formula, so that brute force can give the right answers."""
    made = formula_study(tmp_path_factory.mktemp("hazard"), 16, 150)
    fit(made)
    return made
