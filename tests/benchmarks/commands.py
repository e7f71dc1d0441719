"""Whole processes, from start to exit: the import, and ``harvestlib check``.

Bytecode is already compiled, as it is after an install.
"""

import json
import os
import subprocess
import sys
import tempfile

from harvestlib.papers import PAPERS

from .report import Table, under
from .timing import require

IMPORT_LIMIT, CHECK_LIMIT = 1, 30
IMPORTS, CHECKS = 6, 2  # the first of each fills the cache of bytecode


def _python(cache, *arguments):
    """The CPU seconds of a Python process and its children, and what it prints."""

    def spent():
        usage = os.times()
        return usage.children_user + usage.children_system

    # An installed package has its bytecode, even where the environment forbids writing any.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    before = spent()
    output = subprocess.check_output([sys.executable, *arguments], text=True, env=environment)
    return spent() - before, output


def tables():
    with tempfile.TemporaryDirectory() as cache:
        importing = min(_python(cache, "-c", "import harvestlib")[0] for _ in range(IMPORTS))
        runs = [_python(cache, "-m", "harvestlib", "check", "--json") for _ in range(CHECKS)]
    checking, output = min(runs)
    findings = json.loads(output)
    require({each["paper"] for each in findings} == set(PAPERS), "a paper was not checked")
    targets = [
        under("`import harvestlib`", importing, IMPORT_LIMIT),
        under(f"`harvestlib check`, all {len(findings)} claims", checking, CHECK_LIMIT),
    ]
    yield Table("Commands", targets=targets, headlines=targets)
