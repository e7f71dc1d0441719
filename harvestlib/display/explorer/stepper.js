// A stiff ODE solver: the Rosenbrock method RODAS4 of Hairer and Wanner, with step control and
// dense output. As in the library, a state that cannot reach zero is followed as its logarithm,
// time is one more coordinate, and the solver stops and starts again at each switch.

const TOLERANCE = 1e-6; // per step; the curves come out right to about 1e-4 of their ranges
const FINEST = 1e-10; // as the library's
const GAMMA = 0.25;
const A = [
  [],
  [1.544],
  [0.9466785280815826, 0.2557011698983284],
  [3.314825187068521, 2.896124015972201, 0.9986419139977817],
  [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895],
  [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1],
];
const C = [
  [],
  [-5.6688],
  [-2.430093356833875, -0.2063599157091915],
  [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
  [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
  [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
];
const DENSE = [
  [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
  [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
];
const MAX_LOG = 690;

class Unsolved extends Error {}
class OutOfTime extends Unsolved {} // says nothing of the model, so it is never kept as an answer

function evenly(from, to, count) {
  const values = new Float64Array(count);
  for (let k = 0; k < count; k++) values[k] = from + ((to - from) * k) / (count - 1);
  return values;
}

// The first place at which `holds`, which it does at `high` and not at `low`.
function bisect(holds, low, high) {
  for (let k = 0, middle; k < 100 && (middle = (low + high) / 2) > low && middle < high; k++) {
    if (holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}

// Gaussian elimination with row swaps, in place.
function factorise(m, swaps, n) {
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(m[i * n + k]) > Math.abs(m[best * n + k])) best = i;
    swaps[k] = best;
    for (let j = 0; best !== k && j < n; j++) {
      const held = m[k * n + j];
      m[k * n + j] = m[best * n + j];
      m[best * n + j] = held;
    }
    for (let i = k + 1; i < n; i++) {
      const factor = (m[i * n + k] /= m[k * n + k]);
      for (let j = k + 1; j < n; j++) m[i * n + j] -= factor * m[k * n + j];
    }
  }
}

function substitute(m, swaps, n, b) {
  for (let i = 0; i < n; i++) {
    let sum = b[swaps[i]];
    b[swaps[i]] = b[i];
    for (let j = 0; j < i; j++) sum -= m[i * n + j] * b[j];
    b[i] = sum;
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) b[i] -= m[i * n + j] * b[j];
    b[i] /= m[i * n + i];
  }
}

// As _kept_apart in the library: states below `trace` stay above the floor, yet keep their ratios.
function keepApart(spec, states, logs, x) {
  const top = Math.log(spec.trace), widest = (top - Math.log(spec.floor)) / (states.length + 1);
  let above = top, level = top;
  for (const i of states.filter((i) => logs[i] < top).sort((i, j) => logs[j] - logs[i])) {
    level -= Math.min(above - logs[i], widest);
    above = logs[i];
    x[i] = Math.exp(level);
  }
}

// The orbit from `start` at the time `from`. `states` has an array for each state at the `times`,
// `breaks` are the switches, and `steps` the ends of all steps. `recall(k)` gives the entries of `p`
// after the parameters their values at the k-th time: that time, a moment between two switches in
// time, and the side of each threshold. Throws Unsolved.
function integrate(spec, model, p, start, from, times, deadline, tolerance = TOLERANCE) {
  const count = start.length, n = count + spec.clocks, firstExtra = spec.parameters.length;
  const vector = (length = n) => new Float64Array(length);
  const u = vector().fill(from);
  const isLog = Array.from(u, (_, i) => spec.forms[i] === "log" && start[i] > 0);
  const absent = [...start.keys()].filter((i) => spec.forms[i] === "log" && !isLog[i]);
  const [x, f, trial, next, shifted] = [vector(count), vector(), vector(), vector(), vector()];
  const [jacobian, matrix, swaps] = [vector(n * n), vector(n * n), new Int32Array(n)];
  const stages = A.map(() => vector());
  start.forEach((value, i) => (u[i] = isLog[i] ? Math.log(value) : value));
  const states = start.map(() => vector(times.length)), breaks = [], steps = [];
  const hasExtras = p.length > firstExtra, sampled = vector(hasExtras * times.length * n), modes = [];
  const inRatios = spec.inRatios.filter((i) => isLog[i]);
  const lowest = Math.log(spec.floor), rates = model.rates;
  const scale = (i, value) => (isLog[i] ? 1 : Math.abs(value) + 1e-4 * spec.sizes[i]);
  const mode = spec.thresholds.count ? modeOf(spec, model, p, x, isLog, sided) : null;
  const field = mode ? mode.field : sided;
  let timeNudge, presentMode;

  function sided(at, out) {
    for (let i = 0; i < count; i++) {
      x[i] = isLog[i] ? Math.exp(Math.max(at[i], lowest)) : Math.max(at[i], spec.floor);
    }
    if (inRatios.some((i) => x[i] < spec.trace)) keepApart(spec, inRatios, at, x);
    if (n > count) {
      p[firstExtra] = at[count];
      out[count] = 1;
    }
    rates(x, p, out);
    for (let k = 0; k < absent.length; k++) out[absent[k]] = 0;
    // A state that ran out in an earlier step waits at zero for an inflow.
    for (let i = 0; i < count; i++) if (!isLog[i] && u[i] === 0 && out[i] < 1e-50 && at[i] <= 0) out[i] = 0;
  }

  function linearise() {
    field(u, f);
    for (let j = 0; j < n; j++) {
      const nudge = j < count ? 1e-8 * scale(j, u[j]) : timeNudge;
      const waiting = j < count && !isLog[j] && u[j] === 0;
      for (let i = 0; i < n; i++) trial[i] = u[i];
      trial[j] += nudge;
      field(trial, shifted);
      for (let i = 0; i < n; i++) jacobian[i * n + j] = waiting ? 0 : (shifted[i] - f[i]) / nudge;
    }
  }

  // Fills `next`, and returns the error as a share of what is allowed.
  function attempt(h) {
    for (let i = 0; i < n * n; i++) matrix[i] = -jacobian[i];
    for (let i = 0; i < n; i++) matrix[i * n + i] += 1 / (GAMMA * h);
    factorise(matrix, swaps, n);
    for (let s = 0; s < 6; s++) {
      const k = stages[s], a = A[s], c = C[s];
      for (let i = 0; i < n; i++) {
        trial[i] = u[i];
        for (let r = 0; r < s; r++) trial[i] += a[r] * stages[r][i];
        k[i] = f[i];
      }
      if (s > 0) field(trial, k);
      for (let r = 0; r < s; r++) for (let i = 0; i < n; i++) k[i] += (c[r] / h) * stages[r][i];
      substitute(matrix, swaps, n, k);
    }
    let error = 0;
    for (let i = 0; i < n; i++) next[i] = trial[i] + stages[5][i];
    for (let i = 0; i < count; i++) {
      const size = scale(i, u[i]) + (isLog[i] ? 1e-6 * Math.abs(u[i]) : 0);
      const overshoot = isLog[i] ? 0 : -next[i];
      error = Math.max(error, Math.max(Math.abs(stages[5][i]), overshoot) / (tolerance * size));
    }
    return error;
  }

  // The coordinates at this share of the step. The next call overwrites them.
  function within(share) {
    for (let i = 0; i < n; i++) {
      let bend = 0;
      for (let r = 0; r < 5; r++) bend += (DENSE[0][r] + share * DENSE[1][r]) * stages[r][i];
      trial[i] = u[i] * (1 - share) + share * (next[i] + (1 - share) * bend);
    }
    return trial;
  }

  function sample(index, at) {
    for (let i = 0; i < count; i++) states[i][index] = isLog[i] ? Math.exp(Math.max(at[i], -700)) : Math.max(at[i], 0);
    if (!hasExtras) return;
    sampled.set(at, index * n);
    modes[index] = presentMode;
  }

  function chooseMode() {
    const held = mode?.choose(u);
    presentMode = { held, extras: p.slice(firstExtra) };
  }

  // A slide's shares take Newton's method to find, so they are left until a sample is asked for.
  function recall(index) {
    if (!hasExtras) return;
    p.set(modes[index].extras, firstExtra);
    mode?.resume(modes[index].held);
    u.set(sampled.subarray(index * n, (index + 1) * n));
    field(u, shifted);
  }

  let t = from, done = 0;
  const end = times.at(-1), now = () => `t ≈ ${+t.toPrecision(4)}`;
  const stuck = () => new Unsolved(`The solution cannot be continued past ${now()}.`);
  for (const stop of spec.clocks ? [...cuts(spec, model, p, from, end), end] : [end]) {
    // Each stretch starts afresh, so that a season is solved alike in every year.
    let h = (stop - t) * (spec.clocks ? 1e-2 : 1e-6);
    const events = [], { pace, most } = spec.thresholds;
    if (spec.clocks) p[firstExtra + 1] = (t + stop) / 2;
    timeNudge = 1e-6 * Math.min(stop - t, spec.tEnd) + 1e-12 * stop;
    chooseMode();
    while (t < stop) {
      if (steps.length % 64 === 0 && performance.now() > deadline) {
        throw new OutOfTime("It would take too long in this page.");
      }
      linearise();
      if (!f.every(Number.isFinite)) throw stuck();
      let error;
      h = Math.min(h, stop - t);
      while (!((error = attempt(h)) <= 1)) {
        h *= error < 1e3 ? 0.8 * error ** -0.25 : 0.15;
        if (h <= 1e-15 * t || h < 1e-100 * end) throw stuck();
      }
      const exit = mode?.exit(within), taken = (exit ?? 1) * h, reached = taken < stop - t ? t + taken : stop;
      for (; done < times.length && times[done] <= reached; done++) sample(done, within((times[done] - t) / h));
      u.set(exit ? within(exit) : next);
      for (let i = 0; i < count; i++) {
        if (!isLog[i]) u[i] = Math.max(u[i], 0);
        if (u[i] > (isLog[i] ? MAX_LOG : 1e300)) throw stuck();
      }
      steps.push((t = reached));
      if (spec.clocks) u[count] = t;
      h *= Math.min(5, 0.9 * error ** -0.25);
      if (!exit) continue;
      chooseMode();
      breaks.push(t);
      if (events.push(t) % pace === 0 && (stop - t) * pace > most * (t - events.at(-pace))) {
        throw new Unsolved(`By ${now()} the orbit crosses a threshold too often to be followed.`);
      }
    }
    if (stop < end) breaks.push(stop);
  }
  return { states, breaks, steps, recall };
}

// The orbit that is drawn. If a state moves by under 1% of its size, a finer pass resolves that.
function shownOrbit(spec, model, p, start, deadline) {
  const times = evenly(0, spec.tEnd, spec.points);
  const solve = (tolerance) => integrate(spec, model, p, start, 0, times, deadline, tolerance).states;
  const orbit = solve(TOLERANCE);
  const swing = Math.min(...orbit.map((values) => 1 - Math.min(...values) / Math.max(...values) || 1));
  return swing < 0.01 ? solve(Math.max(100 * swing * TOLERANCE, FINEST)) : orbit;
}
