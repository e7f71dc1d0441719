// When something happens in a model that holds time: the twin of harvestlib/dynamics/calendar.py.

// Where a mark, which is smooth between the `edges`, crosses one of its levels.
function crossings(spec, p, { value, spacing }, edges) {
  const { samples, sameTime, most } = spec.calendar, found = [];
  function level(t) {
    p[spec.parameters.length] = t;
    const height = value(p) || 0;
    return spacing ? Math.floor(height / spacing) : height > 0 ? 0 : -1;
  }
  for (let i = 1; i < edges.length; i++) {
    const margin = Math.min(sameTime * edges[i], (edges[i] - edges[i - 1]) / 4);
    const grid = evenly(edges[i - 1] + margin, edges[i] - margin, samples), levels = grid.map(level);
    for (let k = 1; k < samples; k++) {
      const way = Math.sign(levels[k] - levels[k - 1]);
      for (let passed = levels[k - 1]; passed !== levels[k]; passed += way) {
        found.push(bisect((t) => way * (level(t) - passed) > 0, grid[k - 1], grid[k]));
        if (found.length > most) throw new Unsolved(`The model switches over ${most} times.`);
      }
    }
  }
  return found;
}

// The times strictly between `from` and `to` at which to stop and start again.
function cuts(spec, model, p, from, to) {
  const { sameTime } = spec.calendar;
  let inner = [];
  for (const mark of model.marks) {
    const all = inner.concat(crossings(spec, p, mark, [from, ...inner, to])).sort((a, b) => a - b);
    inner = all.filter((t, i) => t - (all[i - 1] ?? from) > sameTime * t && t < to * (1 - sameTime));
  }
  return inner;
}

// The time from which the model only repeats itself; infinite if a trend never levels off.
function lastChange(spec, model, p, period) {
  const { forEver, level } = spec.calendar, edges = [0, ...evenly(-1, 1, 25).map((power) => forEver ** power / Math.PI)];
  let last = Math.max(0, ...model.marks.flatMap((mark) => (mark.once ? crossings(spec, p, mark, edges) : [])));
  const years = [0, ...evenly(0, 8, 81).map((power) => Math.round(10 ** power))];
  const times = period
    ? years.map((year) => [0.137, 0.459, 0.811].map((day) => period * (year + day)))
    : Array.from(evenly(-1, 1, 241), (power) => [forEver ** power]);
  for (const { value } of model.trends.filter((trend) => period || trend.once)) {
    const all = times.map((row) => row.map((t) => ((p[spec.parameters.length] = t), value(p))));
    const broken = all.findIndex((row) => !row.every(Number.isFinite));
    const heights = all.slice(0, broken < 0 ? all.length : Math.max(broken, 1));
    const size = Math.max(...heights.flat().map(Math.abs));
    const moving = heights.findLastIndex((row) => row.some((height, k) => Math.abs(height - heights.at(-1)[k]) > level * size));
    if (moving >= 0) last = Math.max(last, moving + 10 >= heights.length ? Infinity : times[moving + 1][0]);
  }
  return last;
}

// The common period of the model's waves and seasons, if it has some and they have one.
function commonPeriod(spec, model, p) {
  const turns = model.frequencies.map((frequency) => Math.abs(frequency(p))).filter((each) => each > 0);
  const slowest = Math.min(...turns);
  let multiple = 1;
  for (const each of turns) {
    const whole = (k) => Math.abs(Math.round((k * each) / slowest) / ((k * each) / slowest) - 1) <= 1e-9;
    const least = evenly(1, spec.calendar.harmonic, spec.calendar.harmonic).map(Math.round).find(whole);
    if (!least) return null;
    for (const step = multiple; multiple % least; ) multiple += step;
  }
  return turns.length ? multiple / slowest : null;
}
