"""Whole processes, from start to exit: the import, and ``harvestlib check``."""

import json
import resource
import subprocess
import sys

from harvestlib.papers import PAPERS

from .report import Table, under
from .timing import require

IMPORT_LIMIT, CHECK_LIMIT = 1, 30
IMPORTS = 5


def _python(*arguments):
    """The CPU seconds of a Python process and its children, and what it prints."""

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    output = subprocess.check_output([sys.executable, *arguments], text=True)
    return spent() - before, output


def tables():
    importing = min(_python("-c", "import harvestlib")[0] for _ in range(IMPORTS))
    checking, output = _python("-m", "harvestlib", "check", "--json")
    findings = json.loads(output)
    require({each["paper"] for each in findings} == set(PAPERS), "a paper was not checked")
    targets = [
        under("`import harvestlib`", importing, IMPORT_LIMIT),
        under(f"`harvestlib check`, all {len(findings)} claims", checking, CHECK_LIMIT),
    ]
    yield Table("Commands", targets=targets)
