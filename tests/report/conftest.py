import pytest

from tests.report.awkward import awkward_project


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return awkward_project(tmp_path_factory.mktemp("awkward"))
