"""The reference files that lie beside the project, and the selection of their figures that is part of it."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.differences import record

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
SELECTION = ROOT / "tests/fixtures/selection"


def shared(relative):
    """The path of other people's file or folder. Skips the test where it is absent."""
    path = if_shared(relative)
    if not path:
        pytest.skip(f"needs ../shared/{relative}, outside material that is not part of this project")
    return path


def if_shared(relative):
    """The path of other people's file, or None, for a test that has another reference besides."""
    path = SHARED / relative
    if not path.exists():
        record(absent=relative)
        return None
    record(data="outside")
    return path


def figures(relative):
    """The path of the full file or folder where ../shared has it, and else that of the selection from it."""
    if (SHARED / relative).exists():
        return if_shared(relative)
    record(data="selection")
    return SELECTION / relative


def through_libreoffice(paths, extension, out):
    """Opens the files in LibreOffice and saves them in `out`. Skips the test where it is absent."""
    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    profile = f"-env:UserInstallation={(out.parent / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", out, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return [out / f"{path.stem}.{extension}" for path in paths]
