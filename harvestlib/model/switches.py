"""Expressions with `min`, `max` or `abs`, cut into the pieces on which they are smooth."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from harvestlib.model.algebra import parts_of, symbols_of
from harvestlib.model.numeric import evaluate

SWITCHES = (sp.Min, sp.Max)
MAX_PIECES = 81  # four switches, each with two sides and an edge


class Piece(NamedTuple):
    """Smooth `exprs`, which hold where nothing in `inside` is negative.

    On an edge between two pieces, the two sides are mixed. `edges` pairs each unknown share of
    the mix, from 0 to 1, with the expression that vanishes on that edge.
    """

    exprs: tuple[sp.Expr, ...]
    inside: tuple[sp.Expr, ...] = ()
    edges: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()


def switches_in(exprs: tuple[sp.Expr, ...], variables: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """The switches that depend on the `variables`, the innermost first."""
    found = set().union(*(parts_of(expr, SWITCHES) for expr in exprs))
    moving = (switch for switch in found if not symbols_of(switch).isdisjoint(variables))
    return sorted(moving, key=lambda s: (len(parts_of(s, SWITCHES)), sp.default_sort_key(s)))


def gap_of(switch: sp.Expr) -> sp.Expr:
    """What is positive where a switch prefers its first option to its second."""
    first, second, *_ = switch.args
    return second - first if isinstance(switch, sp.Min) else first - second


def _mixed(switch: sp.Expr, share: sp.Expr) -> sp.Expr:
    first, second, *rest = switch.args
    return switch.func(share * first + (1 - share) * second, *rest, evaluate=False)


def rounded_off(expr: sp.Expr, width: sp.Expr) -> sp.Expr:
    """`expr` with each kink replaced by a hyperbola, over this `width` as a share of its terms."""

    def rounded(switch: sp.Expr) -> sp.Expr:
        def pair(a: sp.Expr, b: sp.Expr) -> sp.Expr:
            terms = [*sp.Add.make_args(a), *sp.Add.make_args(b)]
            spread = sp.sqrt((a - b) ** 2 + width**2 * sp.Add(*(x**2 for x in terms)) + 1e-200)
            return (a + b + (spread if isinstance(switch, sp.Max) else -spread)) / 2

        return functools.reduce(pair, switch.args)

    return expr.replace(lambda part: isinstance(part, sp.Min | sp.Max), rounded)


def piece_at(expr: sp.Expr, values: Mapping[str, float], variable: sp.Symbol) -> sp.Expr:
    """The smooth form that `expr` has in one `variable` near these `values`."""
    while found := switches_in((expr,), (variable,)):
        share = sp.S.One if evaluate(gap_of(found[0]), values) >= 0 else sp.S.Zero
        expr = expr.xreplace({found[0]: _mixed(found[0], share)})
    return expr


@functools.lru_cache(maxsize=1024)
def pieces(
    exprs: tuple[sp.Expr, ...], variables: tuple[sp.Symbol, ...], *, edges: bool = False
) -> list[Piece] | None:
    """Every piece, and with `edges` every edge between them too. None if there are too many."""
    done: list[Piece] = []
    waiting = [(Piece(exprs), dict[sp.Expr, sp.Expr]())]
    while waiting and len(done) <= MAX_PIECES:
        piece, shares = waiting.pop()
        if not (found := switches_in(piece.exprs, variables)):
            done.append(piece)
            continue
        gap = gap_of(found[0]).as_content_primitive()[1]
        if gap in shares:  # another switch turns in the same place
            options = [(shares[gap], piece)]
        else:
            options = [
                (sp.S.Zero, piece._replace(inside=(*piece.inside, -gap))),
                (sp.S.One, piece._replace(inside=(*piece.inside, gap))),
            ]
            if edges:
                mix = sp.Symbol(f"share {len(piece.edges) + 1}")  # no user's name holds a space
                edge = Piece(piece.exprs, (*piece.inside, 1 - mix), (*piece.edges, (mix, gap)))
                options.insert(0, (mix, edge))
        for share, option in options:
            chosen = {found[0]: _mixed(found[0], share)}
            smoother = option._replace(exprs=tuple(f.xreplace(chosen) for f in piece.exprs))
            waiting.append((smoother, shares | {gap: share, -gap: 1 - share}))
    return None if waiting else done
