"""What the tests share, such as the built book; and the rule that CI allows no skip."""

import contextlib
import os
import runpy
import tempfile
from pathlib import Path

import pytest

from harvestlib import papers
from harvestlib.book import build_book
from harvestlib.building.sharing import SHARED_FOLDER, share_results
from harvestlib.display.explorer import page
from tests.book_pages import ROOT

STARTUP = ROOT / "tests" / "startup"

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


class SharedFindings:
    """A folder that lasts for one run, in which `check_paper` judges each paper once.

    The notebooks use it. A test must ask for it, since some alter the library or the claims.
    """

    def __init__(self, config):
        if hasattr(config, "workerinput"):
            self.folder = config.workerinput["findings"]
        else:
            temporary = tempfile.TemporaryDirectory()
            config.add_cleanup(temporary.cleanup)
            self.folder = temporary.name

    @contextlib.contextmanager
    def in_use(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv(SHARED_FOLDER, self.folder)
            patch.setenv("PYTHONSTARTUP", str(STARTUP / "kernel.py"))
            patch.setattr(papers, "findings_of", papers.findings_of)  # so that both are put back
            patch.setattr(page, "rent_curve", page.rent_curve)
            share_results()
            yield

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node):
        node.workerinput["findings"] = self.folder

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item):
        """nbval starts a notebook's kernel as it sets up the first cell."""
        with self.in_use() if item.path.suffix == ".ipynb" else contextlib.nullcontext():
            return (yield)


def pytest_configure(config):
    runpy.run_path(str(STARTUP / "sitecustomize.py"))  # this process has already started
    paths = filter(None, [str(STARTUP), os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    config.pluginmanager.register(SharedFindings(config), "findings")
    if os.environ.get("HARVESTLIB_CI") == "1":
        config.pluginmanager.register(NoSkips())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of the built book go with the sweeps, or `make test` would run each notebook twice."""
    for item in items:
        if "book" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.sweep)


@pytest.fixture(scope="session")
def shared_findings(pytestconfig):
    """A context manager. Within it, and in a kernel started there, no paper is judged again."""
    return pytestconfig.pluginmanager.get_plugin("findings").in_use


@pytest.fixture(scope="session")
def book():
    """The directory of the built book: HARVESTLIB_HTML, or _build/html once it is up to date."""
    if given := os.environ.get("HARVESTLIB_HTML"):
        return Path(given).resolve()
    assert build_book(ROOT), "The book does not build; `make book` shows why."
    return ROOT / "_build" / "html"
