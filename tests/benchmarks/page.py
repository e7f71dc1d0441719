"""Putting one group's results in book/benchmarks.md, and the main ones in the README."""

from .commits import ROOT
from .report import grid, machine

PAGE, README = ROOT / "book" / "benchmarks.md", ROOT / "README.md"
HEADER = ("measure", "result", "target", "group", "load")
IN_README = ("simulate", "equilibria", "papers", "maps")


def _split(text, name):
    """The text before, inside and after the block of this name."""
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, _, rest = text.partition(begin)
    inside, found, after = rest.partition(end)
    if not found:
        raise SystemExit(f"The lines {begin} and {end} are missing.")
    return before + begin, inside.strip(), end + after


def _filled(text, name, content):
    before, _, after = _split(text, name)
    return f"{before}\n\n{content}\n\n{after}"


def _rows(table):
    """Its headlines, and each target not met that none of them covers."""
    shown = {headline.target for headline in table.headlines}
    missed = [
        target._replace(what=f"{table.title}: {target.what}")
        for target in table.targets
        if not target.met and target.target not in shown
    ]
    for target in (*table.headlines, *missed):
        what, goal, result, verdict = target.cells()
        yield what, result, goal if target.met else f"{goal}: {verdict}"


def write(group, tables, load, order):
    """Replace the rows of this `group`, and sort all rows by the `order` of their groups."""
    text = PAGE.read_text("utf-8")
    lines = _split(text, "results")[1].splitlines()[2:]
    kept = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    rows = [row for row in kept if row[3] != group]
    rows += [(*row, group, f"{load:.1f}") for table in tables for row in _rows(table)]
    rows.sort(key=lambda row: order.index(row[3]))
    text = _filled(_filled(text, "results", grid(HEADER, rows)), "machine", machine())
    if group == "simulate":
        text = _filled(text, "integrators", grid(tables[0].header, tables[0].rows))
    main = grid(("call", "time"), [row[:2] for row in rows if row[3] in IN_README])
    readme = _filled(README.read_text("utf-8"), "speed", main)
    PAGE.write_text(text, "utf-8")
    README.write_text(readme, "utf-8")
