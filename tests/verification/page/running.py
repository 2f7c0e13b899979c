"""Runs the verifying tests on the elicit that this Python has installed.

They run in a copy of the clone that lacks its source, so that neither they nor the processes that they start can
import that source by accident.
"""

import hashlib
import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path

from tests.shared import ROOT

NEEDED_FOLDERS = ("tests", "panels", "benchmarks")
IN_PARALLEL = ("--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal")
ASK_VERSIONS = """import json, platform, elicit, numpy, scipy
print(json.dumps({"file": elicit.__file__, "elicit": elicit.__version__, "Python": platform.python_version(),
"NumPy": numpy.__version__, "SciPy": scipy.__version__, "System": f"{platform.system()}, {platform.machine()}"}))"""


class CannotRun(Exception):
    """The tests did not run to their end, and so there is nothing to write."""


def copy_without_source(scratch: Path) -> None:
    for name in NEEDED_FOLDERS:
        shutil.copytree(ROOT / name, scratch / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copyfile(ROOT / "pyproject.toml", scratch / "pyproject.toml")


def fingerprint(package: Path) -> str:
    """Of the package's files, whatever their line ends. The examples, which only a wheel has there, are left out."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*")):
        if (package / name).is_file() and "__pycache__" not in name and not name.startswith("example"):
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def what_is_tested(scratch: Path) -> dict[str, str]:
    """The versions, and where the package comes from. Its path is printed, and is kept out of the page."""
    asked = subprocess.run([sys.executable, "-c", ASK_VERSIONS], cwd=scratch, capture_output=True, text=True)
    if asked.returncode:
        raise CannotRun(f"{sys.executable} cannot import elicit. Install it there.\n{asked.stderr.strip()[-300:]}")
    versions = json.loads(asked.stdout)
    package = Path(versions.pop("file")).parent.resolve()
    print(f"Testing elicit {versions['elicit']} in {package}", flush=True)
    if package == (ROOT / "elicit").resolve():
        origin = "the source in this clone"
    elif fingerprint(package) == fingerprint(ROOT / "elicit"):
        origin = "an installed package, whose files are the same as this clone's"
    else:
        origin = "an installed package, whose files **differ** from this clone's"
    return {"Tested": origin, "Fingerprint": f"`{fingerprint(package)}`", **versions}


def run_tests(scratch: Path, selectors: list[str], outside: Path, in_parallel: bool = True) -> dict[str, dict]:
    """By pytest's name for each test, its `outcome`, the `reason` if it was skipped, and its `records`."""
    request, results = scratch / "request.json", scratch / "results.json"
    request.write_text(json.dumps({"tests": selectors, "outside": str(outside), "results": str(results)}), "utf-8")
    files = sorted({selector.partition("::")[0] for selector in selectors})
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "--continue-on-collection-errors"]
    command += ["-p", "tests.verification.page.recorder", f"--verification-request={request}"]
    if in_parallel and importlib.util.find_spec("xdist"):
        command += IN_PARALLEL
    status = subprocess.run([*command, *files], cwd=scratch).returncode
    if status not in (0, 1) or not results.exists():  # 1 means that the run was whole, and some test failed
        raise CannotRun(f"pytest stopped early, with status {status}.")
    return json.loads(results.read_text("utf-8"))
