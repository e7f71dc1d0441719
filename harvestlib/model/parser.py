"""Text to a SymPy expression, by recursive descent. Nothing is ever evaluated as Python."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import NamedTuple, NoReturn

import sympy as sp

from harvestlib.errors import ModelError
from harvestlib.model.algebra import safe_tanh
from harvestlib.model.inputs import find_name
from harvestlib.names import Name, suggestion

# Far above any published model, and low enough that SymPy stays quick.
MAX_LENGTH = 20_000
MAX_NESTING = 40
MAX_EXPONENT = 200
MAX_NUMBER_BITS = 1100  # the range of a float

FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "tanh": safe_tanh,
    "abs": lambda value: _switch(sp.Max, value, -value),
    "min": lambda *values: _switch(sp.Min, *values),
    "max": lambda *values: _switch(sp.Max, *values),
}

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u2060\ufeff", "")
    | {"ˆ": "^", "\u2062": "*"}
)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|\S)"
)


class Formula(NamedTuple):
    """A parsed expression, and its LaTeX with the terms in the order typed."""

    expr: sp.Expr
    latex: str
    inside: str | None = None  # the LaTeX within its outer brackets, if it has any

    @property
    def bare(self) -> str:
        return self.inside or self.latex


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse(text: str, names: Collection[str] | None = None, what: str = "The formula") -> Formula:
    """Parse `text`, in which only `names` may appear (any name, if that is None)."""
    if not isinstance(text, str):
        raise ModelError(
            f"{what} must be text, such as 'r*x*(1 - x/K)', not {type(text).__name__}."
        )
    if len(text) > MAX_LENGTH:
        raise ModelError(f"{what} has {len(text)} characters; the limit is {MAX_LENGTH}.")
    return _Parser(_as_typed(text), names, what).whole()


def formula(text: str) -> sp.Expr:
    """A SymPy expression from text, in which every name is a plain symbol.

    >>> formula("E*I/lambda").free_symbols == set(sp.symbols("E I lambda"))
    True
    """
    return parse(text).expr


def _switch(kind: type[sp.Expr], *options: sp.Expr) -> sp.Expr:
    """The least or the greatest option. SymPy is kept from comparing them, which can fail."""
    if all(option.is_number for option in options):
        return (min if kind is sp.Min else max)(options, key=float)
    return kind(*options, evaluate=False)


def _as_typed(text: str) -> str:
    """Undo what typesetting does to a formula."""
    text = _SUPERSCRIPT.sub(lambda power: f"^{power[0]}", text.translate(_TYPOGRAPHY))
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
    return " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).split())


class _Parser:
    def __init__(self, text: str, names: Collection[str] | None, what: str) -> None:
        self.text, self.names, self.what = text, names, what
        self.tokens = [_Token(str(m.lastgroup), m[0], m.start()) for m in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", "", len(text)))
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def fail(self, token: _Token, problem: str) -> NoReturn:
        first = max(0, token.place - 40)
        pointer = " " * (token.place - first) + "^"
        excerpt = self.text[first : token.place + 40]
        raise ModelError(f"{self.what}: {problem}\n    {excerpt}\n    {pointer}")

    def whole(self) -> Formula:
        result = self.sum()
        self.expect("", self.next)
        return result

    def expect(self, text: str, opening: _Token) -> None:
        token = self.take()
        if token.text == text:
            return
        before = self.tokens[self.index - 2].text
        if token.kind == "end":
            self.fail(opening, f"this {opening.text!r} is never closed.")
        if token.text == ",":
            self.fail(token, "a comma is not allowed here. Write decimals with a point, as in 0.5.")
        if token.text == "=":
            self.fail(token, "give only the right-hand side, with no '='.")
        if token.text in _CLOSING.values():
            self.fail(token, f"this {token.text!r} matches no opening bracket.")
        if token.kind in ("name", "number") or token.text in _CLOSING:
            if token.text.startswith(".") and token.place and self.text[token.place - 1] != " ":
                self.fail(token, "a point is only allowed once, inside a number.")
            self.fail(token, f"an operator is missing. For a product write {before}*{token.text}.")
        self.fail(token, f"{token.text!r} is not allowed. The operators are + - * / and **.")

    def sum(self) -> Formula:
        first = self.product()
        terms, latex = [first.expr], first.latex
        while self.next.text in ("+", "-"):
            sign, term = self.take().text, self.product()
            terms.append(term.expr if sign == "+" else -term.expr)
            latex += f" {sign} {term.latex}"
        return first if len(terms) == 1 else Formula(self.checked(sp.Add(*terms)), latex)

    def product(self) -> Formula:
        shown = self.signed()
        factors = [shown.expr]
        while self.next.text in ("*", "/"):
            operator, factor = self.take(), self.signed()
            if operator.text == "/":
                factors.append(self.checked(1 / factor.expr, operator))
                latex = rf"\frac{{{shown.bare}}}{{{factor.bare}}}"
            else:
                factors.append(factor.expr)
                space = r" \cdot " if factor.latex[0] in "0123456789.+-" else r"\,"
                latex = shown.latex + space + factor.latex
            shown = Formula(shown.expr, latex)
        return shown._replace(expr=self.checked(sp.Mul(*factors))) if factors[1:] else shown

    def signed(self) -> Formula:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(self.next, f"it is nested more than {MAX_NESTING} deep, which is the limit.")
        if self.next.text in ("+", "-"):
            sign, operand = self.take().text, self.signed()
            result = Formula(operand.expr if sign == "+" else -operand.expr, sign + operand.latex)
        else:
            result = self.power()
        self.depth -= 1
        return result

    def power(self) -> Formula:
        base = self.atom()
        if self.next.text not in ("**", "^"):
            return base
        operator, exponent = self.take(), self.signed()
        value = exponent.expr
        if value.is_number:
            if abs(value) > MAX_EXPONENT:
                self.fail(operator, f"this exponent is too large; the limit is {MAX_EXPONENT}.")
            if not value.is_Rational or value.q > 100:  # SymPy would take exact roots for ever
                value = sp.Float(float(value))
        latex = f"{{{base.latex}}}^{{{exponent.bare}}}"
        return Formula(self.checked(base.expr**value, operator), latex)

    def atom(self) -> Formula:
        token = self.take()
        if token.kind == "number":
            value = float(token.text)
            if math.isinf(value) or (value == 0 and re.match(r"[0.]*[1-9]", token.text)):
                self.fail(token, "this number is beyond the range of a float.")
            latex = re.sub(r"[eE]\+?(.+)", r"\\times10^{\1}", token.text)
            return Formula(sp.Rational(repr(value)), latex)
        if token.text in _CLOSING:
            inner = self.sum()
            self.expect(_CLOSING[token.text], token)
            return Formula(inner.expr, rf"\left({inner.bare}\right)", inner.bare)
        if token.text in FUNCTIONS and self.next.text in _CLOSING:
            return self.call(token)
        if token.kind == "name":
            return self.symbol(token)
        found = repr(token.text) if token.text else "the end"
        mend = " Write a root as sqrt(x)." if token.text == "√" else ""
        self.fail(token, f"expected a number, a name or a bracket, but found {found}.{mend}")

    def call(self, function: _Token) -> Formula:
        opening, arguments = self.take(), [self.sum()]
        takes_several = function.text in ("min", "max")
        while takes_several and self.next.text == ",":
            self.take()
            arguments.append(self.sum())
        self.expect(_CLOSING[opening.text], opening)
        if takes_several and len(arguments) < 2:
            self.fail(function, f"{function.text} needs at least two arguments.")
        inner = ", ".join(argument.bare for argument in arguments)
        latex = {"sqrt": rf"\sqrt{{{inner}}}", "abs": rf"\left|{inner}\right|"}.get(
            function.text, rf"\{function.text}\left({inner}\right)"
        )
        values = [argument.expr for argument in arguments]
        if function.text == "exp":  # SymPy turns exp(n*log(a)) into the power a**n
            for term in sp.Add.make_args(values[0]):
                if term.has(sp.log) and abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT:
                    self.fail(function, f"this exponent is too large; the limit is {MAX_EXPONENT}.")
        try:
            value = FUNCTIONS[function.text](*values)
        except ValueError:
            self.fail(function, f"the arguments of {function.text} must be real.")
        return Formula(self.checked(value, function), latex)

    def symbol(self, token: _Token) -> Formula:
        name = token.text if self.names is None else find_name(token.text, self.names)
        if name is None:
            self.fail(token, f"{token.text!r} is not a state or a parameter. {self.mend(token)}")
        return Formula(sp.Symbol(name), Name(name).latex)

    def mend(self, token: _Token) -> str:
        names = self.names or ()
        if factors := _as_product(token.text, names):
            bracket = "*(…)" if self.next.text in _CLOSING else ""
            return f"For a product write {'*'.join(factors)}{bracket}."
        if token.text in FUNCTIONS:
            return f"For the function write {token.text}(…)."
        if self.next.text in _CLOSING:
            return f"Nor is it one of the functions: {', '.join(FUNCTIONS)}."
        if token.text == "e" and self.next.text in ("**", "^"):
            return "For the exponential write exp(…)."
        if token.text == "t":
            return (
                "Equations cannot depend on time; for a clock, add a state with the equation '1'."
            )
        return f"{suggestion(token.text, names)} If it is new, give it a value in the parameters."

    def checked(self, value: sp.Expr, token: _Token | None = None) -> sp.Expr:
        """`value`, unless a constant in it is infinite, complex or too large to work with."""
        token = token or self.tokens[self.index - 1]
        for part in (p for term in sp.Add.make_args(value) for p in sp.Mul.make_args(term)):
            if part.is_Pow and part.exp.is_number and abs(part.exp) > MAX_EXPONENT:
                self.fail(token, f"this exponent is too large; the limit is {MAX_EXPONENT}.")
            if not part.is_number:
                continue
            if part.is_Rational and max(abs(part.p), part.q).bit_length() > 4 * MAX_NUMBER_BITS:
                self.fail(token, "this gives a number that is too large or too small.")
            try:
                finite = math.isfinite(float(part))
            except (TypeError, OverflowError):
                finite = False
            if not finite:
                self.fail(token, "this gives a division by zero, or no finite real number.")
        return value


def _as_product(text: str, names: Collection[str]) -> list[str]:
    """Known names that spell `text` when run together, longest first; else nothing."""
    factors = []
    while text:
        head = max((name for name in names if text.startswith(name)), key=len, default="")
        if not head:
            return []
        factors.append(head)
        text = text[len(head) :]
    return factors
