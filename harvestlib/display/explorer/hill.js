// The rent, in the long run or as a present value, along one slider:
// the twin of hill.py, and of _hill_curves in drawing.py.
// A hill is { points, done }. A point is [place, rent], and a rent that is not known is NaN.

function nextPlace(rules, points) {
  const missing = rules.first.find((place) => points.every(([known]) => known !== place));
  if (missing !== undefined || points.length >= rules.most) return missing;
  const size = Math.max(...points.map(([, rent]) => Math.abs(rent) || 0));
  let worst = rules.smooth * (rules.high - rules.low) * size, place;
  for (let i = 2; i < points.length; i++) {
    const [[a, u], [b, v], [c, w]] = points.slice(i - 2, i + 1);
    const area = Math.abs((b - a) * (w - v) - (c - b) * (v - u)) / 2;
    if (area > worst) [worst, place] = [area, b - a >= c - b ? (a + b) / 2 : (b + c) / 2];
  }
  return place;
}

function extend(rules, hill, rentAt, deadline) {
  for (let place; (place = nextPlace(rules, hill.points)) !== undefined; ) {
    if (performance.now() > deadline) return;
    hill.points.push([place, rentAt(place)]);
    hill.points.sort(([a], [b]) => a - b);
  }
  hill.done = true;
}

function tick(value) {
  const far = value !== 0 && (Math.abs(value) >= 1e5 || Math.abs(value) < 1e-3);
  return far ? (+value.toPrecision(3)).toExponential().replace("e+", "e") : rounded(value);
}

function hillCurves(spec, hill, opening, [here, rent]) {
  const [left, right, top, bottom] = spec.area, { low, high, headroom, levels } = spec.hill;
  const rents = [...hill.points, ...opening.points, [here, rent], ...levels].map(([, value]) => value || 0);
  const least = headroom * Math.min(0, ...rents), most = headroom * Math.max(0, ...rents) || (least ? 0 : 1);
  const x = (value) => (left + ((right - left) * (value - low)) / (high - low)).toFixed(1);
  const y = (value) => (bottom + ((top - bottom) * (value - least)) / (most - least)).toFixed(1);
  const path = ({ points }) =>
    points
      .map(([place, value], i) => (isNaN(value) ? "" : `${isNaN(points[i - 1]?.[1]) ? "M" : "L"}${x(place)},${y(value)}`))
      .join("");

  const unit = 10 ** Math.floor(Math.log10((most - least) / 5));
  const step = unit * ([1, 2, 5].find((k) => (most - least) / (unit * k) <= 5) ?? 10);
  let parts = "";
  for (let k = Math.ceil(least / step); k * step <= most; k++) {
    parts += `<path class="hl-grid" d="M${left} ${y(k * step)}H${right}"/>`;
    parts += `<text x="${left - 5}" y="${y(k * step)}" dy="4" text-anchor="end">${tick(k * step)}</text>`;
  }
  for (const [escapedLabel, level] of levels) {
    parts += `<path class="hl-level" d="M${left} ${y(level)}H${right}"/>`;
    parts += `<text x="${left + 5}" y="${y(level)}" dy="1.1em" text-anchor="start">${escapedLabel}</text>`;
  }
  parts += `<path class="hl-before" d="${path(opening)}"/>`;
  parts += `<path class="hl-rent" aria-busy="${!hill.done}" d="${path(hill)}"/>`;
  parts += `<path class="hl-here" d="M${x(here)} ${top}V${bottom}"/>`;
  return isNaN(rent) ? parts : `${parts}<circle class="hl-here" cx="${x(here)}" cy="${y(rent)}" r="5"/>`;
}
