// Where an orbit ends up, by the rules of harvestlib/dynamics/long_run.py.

const LOOSER = 10; // than the library's tests that a forced orbit has come back, as this solver is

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

// The times and weights of Gauss's two-point rule, on the panels between these `edges`.
function gaussRule(edges) {
  const times = [], weights = [];
  for (let i = 1; i < edges.length; i++) {
    const middle = (edges[i - 1] + edges[i]) / 2, half = (edges[i] - edges[i - 1]) / 2;
    times.push(middle - half / Math.sqrt(3), middle + half / Math.sqrt(3));
    weights.push(half, half);
  }
  return { times, weights };
}

// The weighted sum, over samples of an orbit, of each value that the function `fill` gives.
function weightedSums(spec, fill, p, states, recall, weights) {
  const sums = [], values = [], state = new Float64Array(states.length);
  weights.forEach((weight, k) => {
    if (weight === 0) return;
    // The floor gives a ratio such as x/(x + E) its limit where both are zero.
    for (let i = 0; i < state.length; i++) state[i] = Math.max(states[i][k], spec.floor);
    recall(k);
    fill(state, p, values);
    for (let i = 0; i < values.length; i++) sums[i] = (sums[i] ?? 0) + weight * values[i];
  });
  return sums.map((sum) => (Math.abs(sum) > Math.sqrt(spec.floor) ? sum : 0));
}

// Which states have not died out, judged by some late samples of them.
function living(series, peaks, rules) {
  return series.map((values, i) => {
    const middle = values.length >> 1, late = highest(values, middle);
    const fading = late < (1 - rules.repeats) * highest(values, 0, middle) || late < rules.trace;
    return !fading || highest(values) > rules.gone * peaks[i];
  });
}

const without = (series, alive) => series.map((values, i) => (alive[i] ? values : new Float64Array(values.length)));
const swingOf = (values) => 1 - values.reduce((a, b) => Math.min(a, b)) / highest(values) || 0;

function judge(tail, rules) {
  const length = tail[0].length, swings = tail.map(swingOf);
  const swing = highest(swings);
  const atEnd = { weights: weightsOver(length, length - 1.5, length - 0.5), loops: 0 };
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
  return { fate, weights: weightsOver(length, first, last), loops, turn: (last - first) / loops };
}

// An orbit that is at `x` at the time `now`. In a model without time, that stays 0.
function follower(spec, model, p, shown, deadline) {
  const run = (times) => integrate(spec, model, p, orbit.x, orbit.now, times, deadline);
  const orbit = {
    x: shown.map((values, i) => values.at(-1) * (1 + spec.rules.nudge * Math.sin(i + 1))),
    now: spec.clocks * spec.tEnd,
    peaks: shown.map((values) => highest(values)),
    through(times) {
      const found = run(times);
      orbit.x = found.states.map((values) => values.at(-1));
      orbit.now = spec.clocks * times.at(-1);
      orbit.peaks = orbit.peaks.map((peak, i) => Math.max(peak, highest(found.states[i])));
      return found;
    },
    // Samples of the next `span`, with the weights of a mean. Each stretch between two switches has
    // panels of its own, however short it is.
    closely(span, alive) {
      const stops = [orbit.now, ...run([orbit.now + span]).breaks, orbit.now + span], edges = [orbit.now];
      for (let i = 1; i < stops.length; i++) {
        const panels = Math.max(20, Math.round((500 * (stops[i] - stops[i - 1])) / span));
        edges.push(...evenly(stops[i - 1], stops[i], panels + 1).subarray(1));
      }
      const { times, weights } = gaussRule(edges), { states, recall } = run([...times, stops.at(-1)]);
      return { tail: without(states, alive), recall, weights: weights.map((weight) => weight / span) };
    },
  };
  return orbit;
}

// Looks at the orbit once in each `period` of the forcing, until it comes back.
function forced(orbit, period, rules) {
  orbit.through([period * (Math.floor(orbit.now / period) + 1)]);
  const count = 2 * rules.multiples;
  let alive;
  for (let seasons = 0; seasons < rules.seasons; seasons += count) {
    const seen = orbit.through(evenly(orbit.now + period, orbit.now + count * period, count)).states;
    alive = living(seen, orbit.peaks, rules);
    const moves = Array.from({ length: rules.multiples }, (_, k) =>
      highest(without(seen, alive).map((values) => Math.abs(values.at(-2 - k) / values.at(-1) - 1) || 0)),
    );
    if (Math.min(...moves) < LOOSER * rules.returns) {
      const turn = period * (1 + moves.findIndex((move) => move < LOOSER * rules.still));
      const end = orbit.closely(turn, alive), still = highest(end.tail.map(swingOf)) < LOOSER * rules.still;
      return still ? { ...end, fate: "settles" } : { ...end, fate: "cycles", period: turn };
    }
  }
  return { ...orbit.closely(count * period, alive), fate: "oscillates", period };
}

// Follows the orbit over ever longer windows, and judges the second half of each.
function free(orbit, span, rules) {
  const late = (series) => series.map((values) => values.subarray(rules.samples / 2));
  for (let pass = 1, turns = 0; ; pass++) {
    const { states, recall, breaks } = orbit.through(evenly(orbit.now, orbit.now + span, rules.samples + 1));
    const alive = living(late(states), orbit.peaks, rules), tail = without(late(states), alive);
    const { fate, weights, loops, turn } = judge(tail, rules), period = (turn * span) / rules.samples;
    turns += 2 * loops;
    if (fate === "cycles" && breaks.length) {
      // Even samples would miss where the catch jumps. A switch comes again after exactly one turn.
      const miss = (gap) => Math.abs(gap / period - 1);
      const nearest = breaks.map((t) => breaks.at(-1) - t).reduce((a, b) => (miss(b) < miss(a) ? b : a));
      const exact = miss(nearest) < 10 * rules.repeats ? nearest : period;
      return { ...orbit.closely(exact, alive), fate, period: exact };
    }
    if (fate === "settles" || fate === "cycles" || turns > rules.loops || pass === rules.windows) {
      return { tail, recall: (k) => recall(k + rules.samples / 2), weights, fate, period };
    }
    span *= loops < 5 ? 4 : loops < 10 ? 2 : loops < 40 ? 1 : 1 / 4;
  }
}

// The fate, the period, and the long-run mean of each reading, from the end of `shown` on.
function longRun(spec, model, p, shown, deadline) {
  const orbit = follower(spec, model, p, shown, deadline);
  const period = spec.clocks ? commonPeriod(spec, model, p) : null;
  const last = spec.clocks ? lastChange(spec, model, p, period) : 0;
  if (last === Infinity || (period && last > spec.rules.seasons * period)) {
    throw new Unsolved("The model has a trend that goes on too long to follow.");
  }
  if (last > orbit.now) orbit.through([last]);
  const end = period ? forced(orbit, period, spec.rules) : free(orbit, spec.tEnd, spec.rules);
  const values = weightedSums(spec, model.readings, p, end.tail, end.recall, end.weights);
  const rentSize = values.pop();
  if (Math.abs(values[spec.rent]) <= spec.rentNoise * rentSize) values[spec.rent] = 0;
  return { fate: end.fate, period: end.period, values };
}
