"""Other people's reference files, which lie beside the project and are not part of it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def shared(relative):
    """The path of a reference file or folder. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, outside material that is not part of this project")
    return path
