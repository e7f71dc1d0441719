"""The built book, for the tests that read it; and the rule that CI allows no skip."""

import os
from pathlib import Path

import pytest

from harvestlib.book import build_book
from tests.book_pages import ROOT

# `make test-install` runs the first, which needs the package index, and `make bench` the second.
collect_ignore = ["test_wheel.py", "benchmarks"]

pytest.register_assert_rewrite("tests.browser.reader")


class NoSkips:
    """A plugin, not a hook of this file, so that it reaches notebooks and docstrings too."""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self):
        return self._failed_if_skipped((yield))

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_make_collect_report(self):
        return self._failed_if_skipped((yield))

    @staticmethod
    def _failed_if_skipped(report):
        if report.skipped:
            reason = vars(report).pop("wasxfail", None) or report.longrepr
            report.outcome, report.longrepr = "failed", f"CI allows no skip: {reason}"
        return report


def pytest_configure(config):
    if os.environ.get("HARVESTLIB_CI") == "1":
        config.pluginmanager.register(NoSkips())


@pytest.fixture(scope="session")
def book():
    """The directory of the built book: HARVESTLIB_HTML, or _build/html once it is up to date."""
    if given := os.environ.get("HARVESTLIB_HTML"):
        return Path(given).resolve()
    assert build_book(ROOT), "The book does not build; `make book` shows why."
    return ROOT / "_build" / "html"
