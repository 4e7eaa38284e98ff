import pytest


@pytest.fixture
def yardplan(yardplan, forks):
    """A test of what a new process does sets `forks` to None, or changes a variable of Python's."""
    yardplan.forks = forks
    return yardplan
