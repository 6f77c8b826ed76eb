import shutil
from pathlib import Path

import pytest

import brepress

ROOT = Path(__file__).parents[3]


@pytest.fixture
def project(tmp_path):
    """A folder with the example pipeline, its parts and its key."""
    shutil.copytree(ROOT / "fixtures/catalogue", tmp_path / "fixtures/catalogue")
    shutil.copy(ROOT / "pipeline.toml", tmp_path)
    brepress.keygen(tmp_path / ".brepress/stamp.key")
    return tmp_path


@pytest.fixture
def key(project):
    return project / ".brepress/stamp.key"


@pytest.fixture
def cover(project):
    return project / "fixtures/catalogue/cover.igs"
