"""Undoes what typesetting does to a formula, whether it comes from a PDF or as LaTeX."""

import re
import unicodedata

from harvestlib.names import GREEK

THIN_SPACE = "~"  # between two factors, and never between a function and its bracket

_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u2060\ufeff", "")
    | dict.fromkeys("′’", "'")
    | {"ˆ": "^", "\u2062": "*", "≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">="}
)
_COMMANDS = {
    **GREEK,
    **{f"var{word}": letter for word, letter in GREEK.items()},
    **{name: f" {name}" for name in ("exp", "log", "ln", "sin", "cos", "tanh", "min", "max")},
    **dict.fromkeys(("dfrac", "tfrac"), r"\frac"),
    **dict.fromkeys(("quad", "qquad", "displaystyle", "nonumber"), " "),
    **{"cdot": "*", "times": "*", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "sqrt": "√"},
}
_LATEX = [
    (
        r"\\(begin|end)\{(aligned|align|equation)\*?\}|\\tag\{[^{}]*\}|\\\\(\[\w*\])?|\$",
        " ",
    ),
    (r"^\s*\\[\[(]|\\[\])]\s*$", " "),
    (r"\\left\s*\||\\lvert", " abs("),
    (r"\\right\s*\||\\rvert", ")"),
    (r"\\(left|right|[bB]igg?[lr]?)(?![a-zA-Z])\s*|\\!|\\(?=[{}_])", ""),
    (r"\\[,:; ]", THIN_SPACE),
    (r"\\(?:math(?:rm|it)|text|operatorname)\s*\{(\w+)\}(?=\w)", r"\1 "),
    (r"(?<=\w)(?<!_)(?=\\(?:math(?:rm|it)|text|operatorname))", " "),
    (r"\\(?:math(?:rm|it)|text|operatorname)\s*\{(\w+)\}", r"\1"),
    (r"([\d.]+)\\times10\^\{(-?[23]\d\d)\}", r"\1e\2"),  # too large an exponent for a power
    (r"\\[dt]?frac\s*(\d)\s*(\d)", r"\\frac{\1}{\2}"),
]
_NAME = r"(?P<name>[^\W\d]\w*)(?:\(t\))?"
_RATES = [
    rf"d[ ~]?{_NAME} ?/ ?d[ ~]?t",
    rf"\\frac ?\{{d[ ~]?{_NAME}\}} ?\{{d[ ~]?t\}}",
    rf"\\dot ?\{{?{_NAME}\}}?(?:\(t\))?",
    rf"{_NAME}'(?:\(t\))?",
]


def plain(text: str) -> str:
    """`text` with one spelling for each sign, and of LaTeX only ``\\frac`` and braces."""
    text = _SUPERSCRIPT.sub(lambda power: f"^({power[0]})", text.translate(_TYPOGRAPHY))
    text = re.sub(r"(?<![\w.])(\d+)([¼-¾⅐-⅞])", r"(\1 + \2)", text)
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    if re.search(r"[\\$]", text):
        for pattern, replacement in _LATEX:
            text = re.sub(pattern, replacement, text)
        text = re.sub(r"\\([a-zA-Z]+)", lambda command: _COMMANDS.get(command[1], command[0]), text)
    return " ".join(text.split())


def without_braces(text: str) -> str:
    """``x_{1}`` as ``x_1``."""
    return re.sub(r"_\{(\w+)\}", r"_\1", re.sub(r"(_\{\w+\})(?=\w)", r"\1 ", text))


def rate_of(text: str) -> str | None:
    """The name whose derivative `text` is, as in ``dx/dt``, ``x'`` or ``\\dot x``."""
    bare = without_braces(plain(text))
    dotted = unicodedata.normalize("NFD", bare)
    if dotted[1:2] == "\u0307":
        bare = f"{dotted[0]}{dotted[2:]}'"
    matches = (re.fullmatch(pattern, bare) for pattern in _RATES)
    return next((match["name"] for match in matches if match), None)


def declared_name(key: object) -> object:
    """The name in a key such as ``dx/dt``, ``x(t)`` or ``\\alpha_1``."""
    if not isinstance(key, str) or re.fullmatch(r"\w*", key):
        return key
    named = re.fullmatch(_NAME, without_braces(plain(key)))
    return rate_of(key) or (named["name"] if named else key)
