// What an orbit earns over all time, by the rules of harvestlib/economics/valuation.py.

/* global Unsolved, evenly, gaussRule, integrate, weightedSums */
/* exported presentValues */

const PANELS = 100; // that follow the discount, in the quadrature for a present value
const HALVINGS = 12; // of the distance to a switch in time, which may be the peak of a narrow pulse

// Edges that follow the discount, the solver's steps, and any switches in time.
function panelEdges(spec, { steps, breaks }, end) {
  const edges = steps.concat([...evenly(0, 1, PANELS + 1)].map((share) => end * share ** 3));
  const stops = spec.clocks ? [0, ...breaks, end] : [];
  for (let i = 1; i < stops.length; i++) {
    for (let k = 1; k <= HALVINGS; k += 0.5) {
      const distance = (stops[i] - stops[i - 1]) / 2 ** k;
      edges.push(stops[i - 1] + distance, stops[i] - distance);
    }
  }
  return [...new Set(edges)].sort((a, b) => a - b);
}

// The integral of exp(-discount × t) times each payment, along the orbit from `start`. It runs to
// the first of the `ends` by which next to nothing is being added. Throws Unsolved.
function presentValues(spec, model, p, start, deadline) {
  const { discount, ends, tail, negligible } = spec.valuation;
  const run = (times) => integrate(spec, model, p, start, 0, times, deadline);
  for (const end of ends) {
    const edges = panelEdges(spec, run([end]), end);
    const { times, weights } = gaussRule(edges), { states, recall } = run([...times, end]);
    const sumsAfter = (from) => {
      const discounted = times.map((t, k) => (t < from ? 0 : weights[k] * Math.exp(-discount * t)));
      return weightedSums(spec, model.payments, p, states, recall, discounted);
    };
    const values = sumsAfter(0), rentSize = values.pop();
    if (sumsAfter((1 - tail) * end).at(-1) <= negligible * rentSize) {
      return values.map((value) => (Math.abs(value) > spec.rentNoise * rentSize ? value : 0));
    }
  }
  throw new Unsolved("The rent grows about as fast as it is discounted, or faster.");
}
