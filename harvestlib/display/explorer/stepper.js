// A stiff ODE solver: the Rosenbrock method RODAS4 of Hairer and Wanner, with step control and
// dense output. As in the library, a state that cannot reach zero is followed as its logarithm.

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

// One array for each state, at `count` even times from 0 to `span`. Throws Unsolved.
function integrate(spec, rates, p, start, span, count, deadline, tolerance = TOLERANCE) {
  const n = start.length;
  const vector = (length = n) => new Float64Array(length);
  const isLog = spec.forms.map((form, i) => form === "log" && start[i] > 0);
  const absent = [...start.keys()].filter((i) => spec.forms[i] === "log" && !isLog[i]);
  const [x, f, trial, next, shifted] = [vector(), vector(), vector(), vector(), vector()];
  const [jacobian, matrix, swaps] = [vector(n * n), vector(n * n), new Int32Array(n)];
  const stages = A.map(() => vector());
  const u = Float64Array.from(start, (value, i) => (isLog[i] ? Math.log(value) : value));
  const output = start.map((value) => vector(count).fill(value));
  const inRatios = spec.inRatios.filter((i) => isLog[i]);
  const lowest = Math.log(spec.floor);
  const scale = (i, value) => (isLog[i] ? 1 : Math.abs(value) + 1e-4 * spec.sizes[i]);

  function field(at, out) {
    for (let i = 0; i < n; i++) {
      x[i] = isLog[i] ? Math.exp(Math.max(at[i], lowest)) : Math.max(at[i], spec.floor);
    }
    if (inRatios.some((i) => x[i] < spec.trace)) keepApart(spec, inRatios, at, x);
    rates(x, p, out);
    for (let k = 0; k < absent.length; k++) out[absent[k]] = 0;
    // A state that ran out in an earlier step waits at zero for an inflow.
    for (let i = 0; i < n; i++) if (!isLog[i] && u[i] === 0 && out[i] < 1e-50 && at[i] <= 0) out[i] = 0;
  }

  function linearise() {
    field(u, f);
    for (let j = 0; j < n; j++) {
      const nudge = 1e-8 * scale(j, u[j]);
      const waiting = !isLog[j] && u[j] === 0;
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
    for (let i = 0; i < n; i++) {
      next[i] = trial[i] + stages[5][i];
      const size = scale(i, u[i]) + (isLog[i] ? 1e-6 * Math.abs(u[i]) : 0);
      const overshoot = isLog[i] ? 0 : -next[i];
      error = Math.max(error, Math.max(Math.abs(stages[5][i]), overshoot) / (tolerance * size));
    }
    return error;
  }

  function sample(index, share) {
    for (let i = 0; i < n; i++) {
      let bend = 0;
      for (let r = 0; r < 5; r++) bend += (DENSE[0][r] + share * DENSE[1][r]) * stages[r][i];
      const value = u[i] * (1 - share) + share * (next[i] + (1 - share) * bend);
      output[i][index] = isLog[i] ? Math.exp(Math.max(value, -700)) : Math.max(value, 0);
    }
  }

  let t = 0, h = span * 1e-6, done = 1;
  const stuck = () => new Unsolved(`The solution cannot be continued past t ≈ ${+t.toPrecision(4)}.`);
  for (let steps = 0; done < count; steps++) {
    if (steps % 64 === 0 && performance.now() > deadline) {
      throw new Unsolved("It would take too long in this page.");
    }
    linearise();
    if (!f.every(Number.isFinite)) throw stuck();
    let error;
    while (!((error = attempt(h)) <= 1)) {
      h *= error < 1e3 ? 0.8 * error ** -0.25 : 0.15;
      if (h <= 1e-15 * t || h < 1e-100 * span) throw stuck();
    }
    for (let time; done < count && (time = (span * done) / (count - 1)) <= t + h; done++) {
      sample(done, (time - t) / h);
    }
    for (let i = 0; i < n; i++) {
      u[i] = isLog[i] ? next[i] : Math.max(next[i], 0);
      if (u[i] > (isLog[i] ? MAX_LOG : 1e300)) throw stuck();
    }
    t += h;
    h *= Math.min(5, 0.9 * error ** -0.25);
    h = Math.min(h, (span - t) * (1 + 1e-9) + 1e-12 * span);
  }
  return output;
}

// The orbit that is drawn. If a state moves by under 1% of its size, a finer pass resolves that.
function shownOrbit(spec, rates, p, start, deadline) {
  const solve = (tolerance) => integrate(spec, rates, p, start, spec.tEnd, spec.points, deadline, tolerance);
  const orbit = solve(TOLERANCE);
  const swing = Math.min(...orbit.map((values) => 1 - Math.min(...values) / Math.max(...values) || 1));
  return swing < 0.01 ? solve(Math.max(100 * swing * TOLERANCE, FINEST)) : orbit;
}
