"""The figures that the chapters share, as ``hl.plot``. Each function returns a `Figure`.

`labels` gives names their words, as in ``{"N": "population"}``.
"""

from harvestlib.display import palette
from harvestlib.display.canvas import Figure, axis_label, figure, legend, mark
from harvestlib.display.palette import colour
from harvestlib.display.plot.charts import curves, diagram, orbits, path, scatter, scorecard, varied
from harvestlib.display.plot.food_web import web
from harvestlib.display.plot.maps import regimes
from harvestlib.display.plot.portraits import phase, phase_plane

__all__ = [
    "Figure", "axis_label", "colour", "curves", "diagram", "figure", "legend", "mark", "orbits",
    "palette", "path", "phase", "phase_plane", "regimes", "scatter", "scorecard", "varied", "web",
]  # fmt: skip
