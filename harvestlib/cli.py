"""The ``harvestlib`` command."""

import argparse
import dataclasses
import json
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path

from harvestlib.book import build_book, write_sources
from harvestlib.building.pdf import find_chromium, write_pdf
from harvestlib.claims import Finding, Scorecard
from harvestlib.errors import ModelError
from harvestlib.model import inputs
from harvestlib.papers import PAPERS, claims_of, paper_name, title_of
from harvestlib.progress import Progress

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="harvestlib", description="Check four papers on taxed harvesting, or build the book."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    check = commands.add_parser("check", help="print the verdict on every claim in the papers")
    check.add_argument("paper", nargs="?", metavar="PAPER", help=f"one of: {', '.join(PAPERS)}")
    check.add_argument("--claim", metavar="KEY", help="check only this claim of PAPER")
    form = check.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a JSON list")
    form.add_argument("--summary", action="store_true", help="print only main results and causes")
    book = commands.add_parser("book", help="write the book's sources into DIR and build them")
    book.add_argument("directory", metavar="DIR", type=Path)
    extent = book.add_mutually_exclusive_group()
    extent.add_argument("--pdf", action="store_true", help="also print the book as one PDF")
    extent.add_argument("--no-build", action="store_true", help="only write the sources")
    options = parser.parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a terminal without Greek letters still gets the rest
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if options.command == "check":
            write = _as_summary if options.summary else _as_text
            return _check(options.paper, options.claim, None if options.json else write)
        return _book(options.directory, build=not options.no_build, pdf=options.pdf)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ModelError, OSError) as error:
        print(f"harvestlib: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _check(
    paper: str | None, key: str | None, write: Callable[[str, Scorecard], str] | None
) -> int:
    """Print each paper's findings as `write` words them or, without it, all of them as JSON."""
    if key is not None and paper is None:
        raise ModelError(f"--claim needs its paper, one of: {', '.join(PAPERS)}.")
    everything, status = list[Finding](), 0
    for name in PAPERS if paper is None else [paper_name(paper)]:
        claims = {claim.key: claim for claim in claims_of(name)}
        keys = list(claims) if key is None else [inputs.known_name(key, claims, "a claim's key")]
        findings, errors = [], []
        with Progress(f"Checking {title_of(name)}") as progress:
            for each in progress.over(keys):
                try:
                    findings.append(claims[each].judge(name))
                except Exception as error:  # the other checks still run
                    errors.append(f"harvestlib: error in the check {each} of {name}: {error!r}")
        if write:
            print(write(title_of(name), Scorecard(tuple(findings))), flush=True)
        for message in errors:
            print(message, file=sys.stderr)
            status = FAILED
        everything += findings
    if not write:
        print(json.dumps([_as_object(finding) for finding in everything], indent=2), flush=True)
    return status


def _wrapped(label: str, text: str) -> list[str]:
    """`text` in a column beside its `label`."""
    return textwrap.wrap(
        f"{label:13} {text}", _width(), subsequent_indent=" " * 14, break_on_hyphens=False
    )


def _width() -> int:
    return max(60, min(shutil.get_terminal_size().columns, 120))


def _claim_lines(finding: Finding) -> list[str]:
    kind = " (a step of the proof)" if finding.kind == "proof" else ""
    return _wrapped(finding.verdict, f"{finding.where}{kind}: {finding.statement} [{finding.key}]")


def _as_text(title: str, card: Scorecard) -> str:
    lines = [title, "=" * len(title)]
    for finding in card:
        lines += _claim_lines(finding)
        lines += [" " * 16 + line for line in textwrap.wrap(finding.evidence, _width() - 16)]
    return "\n".join([*lines, "", card.summary, ""])


def _as_summary(title: str, card: Scorecard) -> str:
    lines = [title, "=" * len(title), *textwrap.wrap(card.headline, _width()), ""]
    for finding in card.main:
        lines += _claim_lines(finding)
    lines.append("")
    for cause, rows in card.causes.items():
        lines += _wrapped(cause.weight, f"{cause.where} [{', '.join(row.key for row in rows)}]")
    return "\n".join([*lines, ""])


def _as_object(finding: Finding) -> dict[str, object]:
    fields = {field.name: getattr(finding, field.name) for field in dataclasses.fields(finding)}
    model, cause = finding.counterexample, finding.cause
    return fields | {
        "counterexample": model and dict(model.parameters),
        "cause": cause and dataclasses.asdict(cause),
    }


def _book(directory: Path, *, build: bool, pdf: bool) -> int:
    chromium = find_chromium() if pdf else None  # before the wait for the build
    for kept in write_sources(directory):
        print(f"Kept your version of {kept}", flush=True)
    if not build:
        print(f"The book's sources are in {directory}")
        return 0
    if not build_book(directory):
        print("harvestlib: the build failed; the messages above say where.", file=sys.stderr)
        return FAILED
    print(f"The book is at {directory / '_build' / 'html' / 'index.html'}", flush=True)
    if chromium:
        print(f"The PDF is at {write_pdf(directory, chromium)}")
    return 0
