"""Results as Markdown."""

import os
import platform
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import psutil

PACKAGES = ("harvestlib", "numpy", "scipy", "sympy", "casadi", "python-flint")


class Target(NamedTuple):
    """`met` is None if the target could not be measured."""

    what: str
    target: str
    result: str
    met: bool | None

    def cells(self):
        verdict = "not measured" if self.met is None else "met" if self.met else "**missed**"
        return self.what, self.target, self.result, verdict


class Table(NamedTuple):
    """Measurements under a `header`, then the `targets` that they decide.

    The `headlines` are the few figures that go on the page.
    """

    title: str
    header: tuple = ()
    rows: tuple = ()
    targets: tuple = ()
    headlines: tuple = ()

    def __str__(self):
        parts = [f"### {self.title}"]
        if self.rows:
            parts.append(grid(self.header, self.rows))
        if self.targets:
            header = ("measure", "target", "result", "verdict")
            parts.append(grid(header, [target.cells() for target in self.targets]))
        return "\n\n".join(parts)


def grid(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def figure(value):
    """Three digits, which is more than a timing repeats to.

    >>> figure(12345.6), figure(0.012345)
    ('12300', '0.0123')
    """
    return f"{float(f'{value:.3g}'):g}"


def duration(seconds):
    """
    >>> duration(0.01234), duration(2.5)
    ('12.3 ms', '2.5 s')
    """
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(seconds * 1e3)} ms"


def under(what, seconds, limit):
    """
    >>> under("import", 1.2, 1).cells()
    ('import', 'under 1 s', '1.2 s', '**missed**')
    """
    return Target(what, f"under {duration(limit)}", duration(seconds), bool(seconds < limit))


def spread(what, times, limit=None):
    """A headline: the least and the most of these `times`.

    >>> spread("a map", [2, 0.5, 12], 10).cells()
    ('a map', 'under 10 s', '500 ms to 12 s', '**missed**')
    """
    result = f"{duration(min(times))} to {duration(max(times))}"
    if limit is None:
        return Target(what, "–", result, True)
    return under(what, max(times), limit)._replace(result=result)


def summary(tables):
    targets = [(table.title, target) for table in tables for target in table.targets]
    met = sum(bool(target.met) for _, target in targets)
    others = [
        f"- {title}, {target.what}: {target.cells()[-1]} ({target.result})."
        for title, target in targets
        if not target.met
    ]
    return "\n".join([f"Targets met: {met} of {len(targets)}.", "", *others]).strip()


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(names, platform.processor() or "An unnamed processor")
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{processor} ({platform.machine()}), {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}. "
        f"Python {platform.python_version()}, {', '.join(map(_version, PACKAGES))}."
    )


def load():
    return psutil.getloadavg()[0]


def _version(package):
    return f"{package} {metadata.version(package)}"
