"""A plug-in for pytest, which runs only the tests that a request names and writes down what each one measured.

The request is a JSON file: the `tests`, the folder of `outside` files, and the file to which the `results` go.
Records travel in the tests' reports, and so they also come back from the workers of xdist.
"""

import json
from pathlib import Path

import pytest

from tests import differences, shared
from tests.verification.page.rows import is_selected


def pytest_addoption(parser):
    parser.addoption("--verification-request", type=Path)


def pytest_configure(config):
    request = json.loads(config.getoption("verification_request").read_text("utf-8"))
    shared.SHARED = Path(request["outside"])
    config.pluginmanager.register(Recorder(request))


class Recorder:
    def __init__(self, request):
        self.request = request
        self.tests = {}

    def pytest_collection_modifyitems(self, items):
        selectors = self.request["tests"]
        items[:] = [item for item in items if any(is_selected(item.nodeid, selector) for selector in selectors)]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        differences.records = []
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self):
        report = yield
        report.verification_records, differences.records = differences.records, []
        return report

    def pytest_runtest_logreport(self, report):
        """Is called for the set-up, the test and the tear-down. A test has failed until its own report comes."""
        test = self.tests.setdefault(report.nodeid, {"outcome": "failed", "reason": "", "records": []})
        test["records"] += getattr(report, "verification_records", [])  # a worker that dies sends none
        if report.when == "call" or not report.passed:
            test["outcome"] = report.outcome
        if report.skipped:
            test["reason"] = report.longrepr[-1].removeprefix("Skipped: ")

    def pytest_sessionfinish(self, session):
        if not hasattr(session.config, "workerinput"):
            Path(self.request["results"]).write_text(json.dumps(self.tests), "utf-8")
