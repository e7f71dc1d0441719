// What harvestlib/building/pdf.py asks of the bound book before it is printed.

// Typesets the mathematics, and shrinks what is wider than the page: paper does not scroll.
async function prepare() {
  await MathJax.startup.promise;
  document.querySelectorAll("span.math").forEach(keepPunctuation);
  document.body.offsetHeight; // a layout, so that the fonts are asked for
  await document.fonts.ready;
  const STEP = 0.97, SMALLEST = 0.3;
  const boxes = "article :is(div.math, .hl-table, .pst-scrollable-table-container, .cell_output > .output)";
  for (const box of document.querySelectorAll(boxes)) {
    for (let zoom = STEP; zoom > SMALLEST && box.scrollWidth > box.clientWidth + 1; zoom *= STEP) {
      box.style.zoom = zoom;
    }
  }
}

// A line may break after a formula, and would then begin with its comma.
function keepPunctuation(formula) {
  const text = formula.nextSibling;
  if (text?.nodeType !== Node.TEXT_NODE || !/^[,.;:?)]/.test(text.data)) return;
  text.splitText(1);
  const both = Object.assign(document.createElement("span"), { className: "unbroken" });
  formula.before(both);
  both.append(formula, text);
}

function numberContents(numbers) {
  for (const link of document.querySelectorAll("#contents a")) {
    link.querySelector("b").textContent = numbers[link.hash.slice(1)];
  }
}
