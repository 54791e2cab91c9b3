"""Reading what ``record.py`` wrote, for every release."""

import json
import zipfile
from pathlib import Path

import pytest

RELEASES = sorted((Path(__file__).parent / "records").iterdir())


def entries(part):
    """Test cases ``(release, name, recorded)``."""
    return [
        pytest.param(release, name, recorded, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, recorded in json.loads((release / f"{part}.json").read_text()).items()
    ]


def pickles(release, group):
    """The bytes of a group's pickles, by name."""
    with zipfile.ZipFile(release / "pickles.zip") as archive:
        members = (name for name in archive.namelist() if name.startswith(f"{group}/"))
        return {name.removeprefix(f"{group}/"): archive.read(name) for name in members}
