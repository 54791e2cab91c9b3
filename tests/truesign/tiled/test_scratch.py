from pathlib import Path

import numpy as np

from truesign.tiled.scratch import ScratchFolder


def test_a_folder_that_cannot_be_renamed_is_still_deleted(tmp_path, monkeypatch):
    """Windows refuses to rename a folder while a file in it is open."""
    scratch = ScratchFolder.within(tmp_path)
    scratch.save("tile", np.arange(3))

    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr(Path, "unlink", refuse)
    scratch.discard(["tile"])
    scratch.remove()
    assert not [*tmp_path.iterdir()]
