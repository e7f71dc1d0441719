// Where an orbit ends up, by the rules of harvestlib/dynamics/long_run.py.

function highest(values, from = 0, to = values.length) {
  let top = -Infinity;
  for (let i = from; i < to; i++) if (values[i] > top) top = values[i];
  return top;
}

// The weights of a mean from sample a to sample b, which need not be whole numbers.
function weightsOver(length, a, b) {
  const weights = new Float64Array(length);
  for (let i = 0; i < length; i++) {
    weights[i] = Math.max(Math.min(i + 0.5, b) - Math.max(i - 0.5, a), 0) / (b - a);
  }
  return weights;
}

function judge(series, peaks, rules) {
  const length = series[0].length, middle = length >> 1;
  const tail = series.map((values, i) => {
    const falling = highest(values, middle) <= highest(values, 0, middle);
    return falling && highest(values) <= rules.gone * peaks[i] ? new Float64Array(length) : values;
  });
  const swings = tail.map((values) => 1 - values.reduce((a, b) => Math.min(a, b)) / highest(values) || 0);
  const swing = highest(swings);
  const atEnd = { tail, weights: weightsOver(length, length - 1.5, length - 0.5), loops: 0 };
  if (swing < rules.still) return { ...atEnd, fate: "settles" };

  const lead = tail[swings.indexOf(swing)];
  const mean = lead.reduce((a, b) => a + b) / length;
  const wave = lead.map((value) => value / mean - 1);
  const ups = [];
  for (let i = 0; i + 1 < length; i++) {
    if (wave[i] < 0 && wave[i + 1] >= 0) ups.push(i + wave[i] / (wave[i] - wave[i + 1]));
  }
  if (ups.length < 5) return { ...atEnd, fate: "drifts" };

  const [first, half, last] = [ups[0], ups[ups.length >> 1], ups[ups.length - 1]];
  const amplitude = (a, b) =>
    Math.sqrt(weightsOver(length, a, b).reduce((sum, weight, i) => sum + weight * wave[i] ** 2, 0));
  const change = amplitude(half, last) / amplitude(first, half) - 1;
  let fate = "oscillates";
  if (change < -rules.repeats && swing < rules.fading) fate = "settles";
  else if (Math.abs(change) <= rules.repeats) fate = "cycles";
  const loops = ups.length - 1;
  return { fate, tail, weights: weightsOver(length, first, last), loops, turn: (last - first) / loops };
}

// The fate, the period, and the long-run mean of each reading, from the end of `shown` on.
function longRun(spec, model, p, shown, deadline) {
  const rules = spec.rules;
  let x = shown.map((values, i) => values.at(-1) * (1 + rules.nudge * Math.sin(i + 1)));
  let peaks = shown.map((values) => highest(values)), span = spec.tEnd, turns = 0, end, period;
  for (let pass = 0; pass < rules.windows; pass++) {
    const orbit = integrate(spec, model.rates, p, x, span, rules.samples + 1, deadline);
    x = orbit.map((values) => values[rules.samples]);
    peaks = peaks.map((peak, i) => Math.max(peak, highest(orbit[i])));
    end = judge(orbit.map((values) => values.subarray(rules.samples / 2)), peaks, rules);
    period = (end.turn * span) / rules.samples;
    turns += 2 * end.loops;
    if (end.fate === "settles" || end.fate === "cycles" || turns > rules.loops) break;
    span *= end.loops < 5 ? 4 : end.loops < 10 ? 2 : end.loops < 40 ? 1 : 1 / 4;
  }
  const means = [], readings = [], state = new Float64Array(x.length);
  end.weights.forEach((weight, k) => {
    if (weight === 0) return;
    // The floor gives a ratio such as x/(x + E) its limit where both are zero.
    for (let i = 0; i < x.length; i++) state[i] = Math.max(end.tail[i][k], spec.floor);
    model.readings(state, p, readings);
    for (let i = 0; i < readings.length; i++) means[i] = (means[i] ?? 0) + weight * readings[i];
  });
  const values = means.map((mean) => (Math.abs(mean) > Math.sqrt(spec.floor) ? mean : 0));
  const rentSize = values.pop();
  if (Math.abs(values[spec.rent]) <= spec.rentNoise * rentSize) values[spec.rent] = 0;
  return { fate: end.fate, period, values };
}
