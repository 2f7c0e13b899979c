"""Other people's reference files, which lie beside the project and are not part of it."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def shared(relative):
    """The path of a reference file or folder. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, outside material that is not part of this project")
    return path


def through_libreoffice(paths, extension, out):
    """Opens the files in LibreOffice and saves them in `out`. Skips the test where it is absent."""
    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    profile = f"-env:UserInstallation={(out.parent / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", out, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return [out / f"{path.stem}.{extension}" for path in paths]
