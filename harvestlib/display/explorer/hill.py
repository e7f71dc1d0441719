"""The rent along one slider, found a point at a time. hill.js is its twin."""

import math
import time
from collections.abc import Mapping

import numpy as np

from harvestlib.display.explorer.scene import Scene, Slider

MAX_POINTS = 60
SMOOTH = 3e-4  # of the panel's area: three points that enclose less need none between them
EVEN_SHARES = np.array([0, 16, 8, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15]) / 16


def first_places(slider: Slider) -> list[float]:
    """Even steps along a slider, the coarsest first, and then its marks."""
    even = np.interp(EVEN_SHARES, (0, 1), (slider.low, slider.high))
    return [*map(float, even), *slider.marks.values()]


class Hill:
    """The read-out's rent at places along `slider`, with the other sliders at their `values`."""

    def __init__(self, scene: Scene, slider: Slider, values: Mapping[str, float]) -> None:
        self._scene, self._slider = scene, slider
        self._others = {name: value for name, value in values.items() if name != slider.name}
        self.points: list[tuple[float, float]] = []  # in order; a rent that is not known is NaN
        self.done = False

    def holds_for(self, values: Mapping[str, float]) -> bool:
        return self._others.items() <= values.items()

    def extend(self, seconds: float = math.inf) -> None:
        """Adds points until the curve is done, or the time is up."""
        deadline = time.monotonic() + seconds
        while (place := self._next_place()) is not None:
            if time.monotonic() > deadline:
                return
            rent = self._scene.rent({**self._others, self._slider.name: place})
            self.points = sorted([*self.points, (place, rent)])
        self.done = True

    def _next_place(self) -> float | None:
        """After the first places, the next is where the curve bends or jumps the most."""
        known = dict(self.points)
        if missing := [place for place in first_places(self._slider) if place not in known]:
            return missing[0]
        places, rents = np.transpose(self.points)
        widths, rises = np.diff(places), np.diff(rents)
        areas = np.nan_to_num(abs(widths[:-1] * rises[1:] - widths[1:] * rises[:-1]) / 2)
        whole = np.ptp(places) * abs(np.nan_to_num(rents)).max()
        if len(places) >= MAX_POINTS or areas.max() <= SMOOTH * whole:
            return None
        worst = int(areas.argmax())
        wider = worst if widths[worst] >= widths[worst + 1] else worst + 1
        return float(places[wider] + widths[wider] / 2)
