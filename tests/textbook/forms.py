"""The textbooks' functions, each written twice: without units, and as a reader would type it.

The fished stock is x = X u, any other stock is y = Y v, effort is E = F e, and r is the unit of
rate. A draw `d` holds these units and the generator.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass
class Biology:
    equations: dict  # before the catch
    parameters: dict
    f: Callable  # u' = f(u, v) - catch
    g: Callable = lambda u, v: -v  # v' = g(u, v); a lone stock has an idle v
    curve: Callable = lambda t: (t, 1e-300 + 0 * t)  # the (u, v) with g = 0, for 0 < t < 1.5
    marks: tuple = ()  # the t at which that curve ends or bends
    floor: float = 0  # a stock is lost if u stays below this
    smooth: bool = True  # has it a Jacobian where a stock is zero?
    prey: str = ""  # the stock that can live alone, as a logistic


@dataclass
class Catch:
    text: str
    parameters: dict
    h: Callable  # of (u, e)
    effort: Callable  # the e at which u yields h
    smooth: bool = True
    cap: float = np.inf
    costs: tuple = (0.04, 0.6)  # a range of c in which fishing mostly pays, but not by far


def least(a, b):
    """A minimum that lets a complex step through, and a NaN in `a`."""
    return np.where(np.real(a) > np.real(b), b, a)


def growth(d, name):
    k, a, s = d.between(0.2, 4), d.between(0.03, 0.25), d.between(0.2, 5)
    text, more, f = {
        "logistic": ("r*x*(1 - x/K)", {}, lambda u: u * (1 - u)),
        "gompertz": ("r*x*log(K/x)", {}, lambda u: -u * np.log(u)),
        "pella": ("r/k*x*(1 - (x/K)^k)", {"k": k}, lambda u: u * (1 - u**k) / k),
        "allee": (
            "r*x*(x/A - 1)*(1 - x/K)",
            {"A": a * d.X, "r": a * d.r},
            lambda u: u * (u - a) * (1 - u),
        ),
        "smith": ("r*x*(K - x)/(K + s*x)", {"s": s}, lambda u: u * (1 - u) / (1 + s * u)),
    }[name]
    return Biology(
        {"x": text},
        {"r": d.r, "K": d.X} | more,
        lambda u, v: f(u),
        floor=a if name == "allee" else 0,
        smooth=name not in ("gompertz", "pella"),
    )


def stages(d, name):
    """Adults u' = v - u and juveniles v' = n (R(u) - v), scaled so that R(1) = 1."""
    a, n, k, z = d.between(1.5, 12), d.between(0.5, 5), d.between(1.2, 3), d.between(0.2, 0.7)
    births, L, X = n * d.r * d.Y, np.log(a), d.X
    text, more, R = {
        "ricker": ("b*x*exp(-beta*x)", {"beta": L / X}, lambda u: a * u * np.exp(-L * u)),
        "ricker_k": ("b*x*exp(-x/K)", {"K": X / L}, lambda u: a * u * np.exp(-L * u)),
        "beverton": ("b*x/(1 + s*x)", {"s": (a - 1) / X}, lambda u: a * u / (1 + (a - 1) * u)),
        "shepherd": (
            "b*x/(1 + (x/K)^k)",
            {"K": X / (a - 1) ** (1 / k), "k": k},
            lambda u: a * u / (1 + (a - 1) * u**k),
        ),
        "cushing": ("b*x^k", {"b": births / X**z, "k": z}, lambda u: u**z),
        "hockey": ("min(b*x, R)", {"R": births}, lambda u: least(a * u, 1)),
    }[name]
    return Biology(
        {"x": "g*y - m*x", "y": f"{text} - n*y"},
        {"b": a * births / X, "n": n * d.r, "g": d.r * X / d.Y, "m": d.r} | more,
        f=lambda u, v: v - u,
        g=lambda u, v: n * (R(u) - v),
        curve=lambda t: (t, R(t)),
        marks=(1 / a,) if name == "hockey" else (),
        smooth=name not in ("shepherd", "cushing"),
    )


def predation(d, name, fished):
    """Prey n' = n (1 - n) - eaten(n, z), and predators z' = gain eaten(n, z) - m z - s z²."""
    (x, N), (y, Z) = [("x", d.X), ("y", d.Y)][:: 1 if fished == "prey" else -1]
    b, w, k, gain = d.between(0.3, 3), d.between(0.2, 0.9), d.between(0.2, 0.7), d.between(0.5, 3)
    if fished == "prey":
        w *= 30  # or the predators would leave little to catch
    a = d.r / Z
    text, more, eaten = {
        "holling2": ("a*{x}*{y}/(1 + b*{x})", {"b": b / N}, lambda n, z: n * z / (1 + b * n)),
        "holling3": (
            "a*{x}^2*{y}/(b^2 + {x}^2)",
            {"a": a * N, "b": N / (3 * b)},
            lambda n, z: n**2 * z / ((3 * b) ** -2 + n**2),
        ),
        "ivlev": (
            "a*(1 - exp(-b*{x}))*{y}",
            {"a": a * N, "b": b / N},
            lambda n, z: -np.expm1(-b * n) * z,
        ),
        "tanh": ("a*tanh({x}/b)*{y}", {"a": a * N, "b": N / b}, lambda n, z: np.tanh(b * n) * z),
        "beddington": (
            "a*{x}*{y}/(1 + b*{x} + w*{y})",
            {"b": b / N, "w": w / Z},
            lambda n, z: n * z / (1 + b * n + w * z),
        ),
        "hassell": ("a*{x}*{y}^(1 - k)", {"a": a * Z**k, "k": k}, lambda n, z: n * z ** (1 - k)),
    }[name]
    text = text.format(x=x, y=y)
    floor = d.between(0.04, 0.15) if fished == "prey" else d.between(0.15, 0.6)
    rare = 1 if name == "hassell" else 1e-30
    m = gain * eaten(floor, rare) / rare  # so that predators need the prey to exceed `floor`
    s = gain * w if fished == "prey" and name != "beddington" else 0
    equations = {x: f"r*{x}*(1 - {x}/K) - {text}", y: f"g*{text} - m*{y}"}
    parameters = {"r": d.r, "K": N, "a": a, "g": gain * Z / N, "m": m * d.r} | more
    if s:
        equations[y] += f" - s*{y}^2"
        parameters["s"] = s * d.r / Z

    def prey(n, z):
        return n * (1 - n) - eaten(n, z)

    def predator(z, n):
        return gain * eaten(n, z) - m * z - s * z**2

    def predators(n):
        """The z that holds the unfished stock at rest."""
        if fished == "prey":
            return (gain * eaten(n, 1) - m) / s if s else (gain * n / m - 1 - b * n) / w
        if name == "beddington":
            return (1 - n) * (1 + b * n) / (1 - w * (1 - n))
        return (1 - n) ** (1 / (1 - k)) if name == "hassell" else n * (1 - n) / eaten(n, 1)

    if fished == "prey":
        f, g, curve = prey, lambda u, v: predator(v, u), lambda t: (t, predators(t))
        return Biology(equations, parameters, f, g, curve, (floor,), floor, prey="x")
    f, g, curve = predator, lambda u, v: prey(v, u), lambda t: (predators(t), t)
    return Biology(equations, parameters, f, g, curve, (1,), smooth=name != "hassell", prey="y")


def catch(d, name):
    a, b, s, cap = d.between(0.4, 0.9), d.between(0.3, 0.95), d.between(0.2, 2), d.between(0.1, 0.3)
    q = d.r / d.F
    return {
        "schaefer": Catch("q*E*x", {"q": q}, lambda u, e: u * e, lambda u, h: h / u),
        "cobb": Catch(
            "q*E^alpha*x^gamma",
            {"q": d.r * d.X ** (1 - b) / d.F**a, "alpha": a, "gamma": b},
            lambda u, e: e**a * u**b,
            lambda u, h: (h / u**b) ** (1 / a),
            smooth=False,
            costs=(0.2, 3),
        ),
        "crowding": Catch(
            "q*E*x/(1 + j*E)",
            {"q": q, "j": s / d.F},
            lambda u, e: u * e / (1 + s * e),
            lambda u, h: h / (u - s * h),
        ),
        "handling": Catch(
            "q*E*x/(1 + j*x)",
            {"q": q, "j": s / d.X},
            lambda u, e: u * e / (1 + s * u),
            lambda u, h: h * (1 + s * u) / u,
        ),
        "spence": Catch(
            "j*x*(1 - exp(-q*E))",
            {"q": s / d.F, "j": d.r / s},
            lambda u, e: -u * np.expm1(-s * e) / s,
            lambda u, h: -np.log1p(-s * h / u) / s,
        ),
        "capped": Catch(
            "min(q*E*x, Q)",
            {"q": q, "Q": cap * d.r * d.X},
            lambda u, e: least(u * e, cap),
            lambda u, h: np.where(h <= cap * (1 + 1e-12), h / u, np.nan),
            cap=cap,
        ),
    }[name]
