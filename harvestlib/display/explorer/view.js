// Brings the still figure to life: on each move of a slider, refills its curves and read-out.

const PATIENCE = 500; // milliseconds for each of the orbit and its end, so the page never hangs

function rounded(value, digits = 4) {
  const number = +value.toPrecision(digits);
  const plain = number === 0 || (Math.abs(number) >= 1e-4 && Math.abs(number) < 1e7);
  return (plain ? String(number) : number.toExponential()).replaceAll("-", "−");
}

function headline(spec, end) {
  const say = (key, value) => spec.words[key].replace("{}", () => value);
  const idle = spec.efforts.filter(([i]) => end.values[i] === 0);
  const lost = spec.stocks.filter(([i]) => end.values[i] === 0 && spec.start[i] > 0);
  const tested = end.fate === "settles" && spec.start.every((value) => value > 0);
  return [
    ...(idle.length && idle.length === spec.efforts.length
      ? [say("closed")]
      : idle.map(([, name]) => say("fleet closed", name))),
    ...lost.map(([, name]) => say("extinct", name)),
    say(tested ? "stable" : end.fate, rounded(end.period || 0, 3)),
  ].join(" ");
}

function outline(spec, orbit, [[across, width], [up, height]]) {
  const [left, right, top, bottom] = spec.area;
  const place = (from, to, share) => Math.round(10 * (from + (to - from) * Math.min(share, 2))) / 10;
  let points = "M";
  for (let k = 0; k < spec.points; k++) {
    const share = across < 0 ? k / (spec.points - 1) : orbit[across][k] / width;
    points += `${place(left, right, share)},${place(bottom, top, orbit[up][k] / height)} `;
  }
  return points;
}

function mount(root, spec, model) {
  const all = (selector, within = root) => [...within.querySelectorAll(selector)];
  const controls = all(".hl-control"), inputs = all("input");
  const curves = all(".hl-curve"), cells = all("dd");

  function redraw() {
    const p = Float64Array.from(spec.parameters);
    inputs.forEach((input, i) => {
      p[spec.sliders[i]] = +input.value;
      controls[i].querySelector(".hl-value").textContent = rounded(+input.value);
    });
    let orbit = null, end = null, words;
    try {
      const soon = () => performance.now() + PATIENCE;
      orbit = shownOrbit(spec, model.rates, p, soon());
      end = longRun(spec, model, p, orbit, soon());
      words = headline(spec, end);
    } catch (error) {
      words = spec.words[orbit ? "no end" : "no orbit"].replace("{}", () => error.message);
    }
    curves.forEach((curve, i) => curve.setAttribute("d", orbit ? outline(spec, orbit, spec.panels[i]) : ""));
    cells.forEach((cell, i) => {
      cell.textContent = end ? rounded(end.values[i], end.fate === "settles" ? 4 : 3) : "–";
    });
    root.querySelector(".hl-headline").textContent = words;
    root.latest = { orbit, end }; // the numbers behind the picture, for tests and the curious
  }

  controls.forEach((control, i) => {
    inputs[i].addEventListener("input", redraw);
    for (const button of all("button", control)) {
      button.addEventListener("click", () => {
        inputs[i].value = button.value;
        redraw();
      });
    }
  });
  root.querySelector(".hl-reset").addEventListener("click", () => {
    for (const input of inputs) input.value = input.defaultValue;
    redraw();
  });
  root.classList.add("hl-live");
  redraw();
}
