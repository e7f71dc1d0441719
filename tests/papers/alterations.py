"""Shows that a check can fail: alter the paper's source, and the claim's verdict changes.

An alteration is one replacement of text, in a model's equation or in a printed number or formula.
alterations/PAPER.json lists them, each with the claims whose verdicts it changes. To find one
among the model's equations for every claim that has none, run

    python -m tests.papers.alterations PAPER

What that leaves over reads no equation: alter its printed formula in the file, by hand.
"""

import _thread
import ast
import collections
import contextlib
import importlib
import json
import re
import shutil
import sys
import tempfile
import threading
import time
from pathlib import Path

import harvestlib.papers
from harvestlib.papers import claims_of

HERE = Path(__file__).parent
SOURCES = Path(harvestlib.papers.__file__).parent
PATIENCE = 3  # seconds for each claim while looking, which keeps the tests quick


def pinned(paper, what="verdicts"):
    return json.loads((HERE / what / f"{paper}.json").read_text(encoding="utf-8"))


def uncovered(paper, alterations):
    """The claims that pass, as printed or once mended, and that no alteration is known to break."""
    covered = {key for alteration in alterations for key in alteration["changes"]}
    passing = ("reproduced", "supported", "corrected")
    return [k for k, verdict in pinned(paper).items() if verdict in passing and k not in covered]


def breaks(claim, verdict):
    """Whether the check that earned this verdict now fails. An error is not a failure."""
    return (claim.mend if verdict == "corrected" else claim).check().holds is False


@contextlib.contextmanager
def altered(paper, file, old, new, **_):
    """The paper's claims by key, from a copy of its package with `new` for `old` in `file`."""
    name = paper.replace("-", "_")
    package = importlib.import_module(f"harvestlib.papers.{name}")
    prefix = f"{package.__name__}."

    def unload():
        loaded = [module for module in sys.modules if f"{module}.".startswith(prefix)]
        return {module: sys.modules.pop(module) for module in loaded}

    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(SOURCES / name, Path(folder) / name)
        text = (copy / file).read_text(encoding="utf-8")
        assert text.count(old) == 1, f"{old!r} stands {text.count(old)} times in {file}"
        (copy / file).write_text(text.replace(old, new), encoding="utf-8")
        shutil.rmtree((copy / file).parent / "__pycache__", ignore_errors=True)
        originals = unload()
        harvestlib.papers.__path__.insert(0, folder)
        try:
            yield {claim.key: claim for claim in claims_of(paper)}
        finally:
            harvestlib.papers.__path__.remove(folder)
            unload()
            sys.modules.update(originals)
            setattr(harvestlib.papers, name, package)


def _of_the_equations(paper):
    """Each name in the model's formulas doubled, and then with its sign changed."""
    source = (SOURCES / paper.replace("-", "_") / "__init__.py").read_text(encoding="utf-8")
    strings = (n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Constant))
    formulas = [
        n.value for n in strings if re.fullmatch(r"[-+*/() \w]*\*[-+*/() \w]*", str(n.value))
    ]
    for change in ("(2*{})", "(-{})"):
        for text in (text for text in formulas if source.count(text) == 1):
            for name in re.finditer(r"[A-Za-z]\w*", text):
                new = text[: name.start()] + change.format(name[0]) + text[name.end() :]
                yield {"file": "__init__.py", "old": text, "new": new}


_spent = collections.Counter()


def _breaks_in_time(claim, verdict):
    timer, began = threading.Timer(5 * PATIENCE, _thread.interrupt_main), time.process_time()
    try:
        timer.start()
        return breaks(claim, verdict)
    except (Exception, KeyboardInterrupt):
        return False
    finally:
        timer.cancel()
        _spent[claim.key] += time.process_time() - began


def _broken_by(paper, alteration, keys):
    verdicts = pinned(paper)
    try:
        with altered(paper, **alteration) as claims:
            return [k for k in keys if k in claims and _breaks_in_time(claims[k], verdicts[k])]
    except Exception:  # the altered package does not even import
        return []


def find(paper):
    """Keep the alterations that still work, and look for more."""
    path = HERE / "alterations" / f"{paper}.json"
    known = pinned(paper, "alterations") if path.exists() else []
    passing, found = uncovered(paper, []), []
    for alteration in known:
        keys = [key for key in alteration["changes"] if key in passing]
        found.append(alteration | {"changes": _broken_by(paper, alteration, keys)})
        if lost := set(keys) - set(found[-1]["changes"]):
            print(f"{alteration['new']!r} does not break {', '.join(sorted(lost))}")
    for alteration in _of_the_equations(paper):
        if keys := [key for key in uncovered(paper, found) if _spent[key] < PATIENCE]:
            found.append(alteration | {"changes": _broken_by(paper, alteration, keys)})
    kept = [alteration for alteration in found if alteration["changes"]]
    lines = ",\n".join(json.dumps(alteration, ensure_ascii=False) for alteration in kept)
    path.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
    print("Still without an alteration:", ", ".join(uncovered(paper, kept)) or "none")


if __name__ == "__main__":
    find(sys.argv[1])
