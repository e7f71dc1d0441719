// Filters the list of claims, and opens it at the row that a link names.
for (const list of document.querySelectorAll(".hl-claims:has(.hl-filter[hidden])")) {
  const LAYOUT_MS = 300; // JupyterLab lays out the cells near a row only once it has scrolled there
  const filter = list.querySelector(".hl-filter");
  const controls = [...filter.querySelectorAll("select, input")];
  const rows = [...list.querySelectorAll("li")];
  const greek = new Map(Object.entries(JSON.parse(filter.dataset.greek)));
  // Without case or accents, with one kind of dash and of apostrophe, and with indices on the line.
  const plain = (text) =>
    text
      .normalize("NFKD")
      .toLowerCase()
      .replace(/(?<=\p{Letter})\p{Mark}+/gu, "")
      .replace(/[\p{Dash_Punctuation}\u2212]+/gu, "-")
      .replace(/[\u2019\u2032]/g, "'")
      .replace(/[_^{}\\]/g, "");
  // Names become letters, and not the reverse, or a typed mu would find every "formula".
  const lettered = (text) => text.replace(/[a-z]+/g, (word) => greek.get(word) ?? word);

  const apply = () => {
    const [paper, verdict, typed] = controls.map((control) => control.value);
    const words = plain(typed).split(/\s+/);
    for (const row of rows) {
      const text = plain(row.textContent);
      const symbols = lettered(text);
      row.hidden = !(
        ["", row.dataset.paper].includes(paper) &&
        ["", row.dataset.verdict].includes(verdict) &&
        words.every((word) => text.includes(word) || symbols.includes(lettered(word)))
      );
    }
    const shown = rows.filter((row) => !row.hidden).length;
    filter.querySelector("output").textContent = shown + " of " + rows.length;
  };

  const reveal = (hash) => {
    const row = rows.find((each) => hash === "#" + encodeURIComponent(each.id));
    if (!row) return;
    if (row.hidden) {
      for (const control of controls) control.value = "";
      apply();
    }
    list.open = true;
    const scroll = () => row.scrollIntoView({ behavior: "instant" });
    scroll();
    setTimeout(scroll, LAYOUT_MS);
  };

  filter.hidden = false;
  filter.addEventListener("input", apply);
  apply();
  // After Back the browser refills the controls, late and with no event, and leaves the list folded.
  addEventListener("pageshow", () => {
    apply();
    if (controls.some((control) => control.value)) list.open = true;
  });
  addEventListener("hashchange", () => reveal(location.hash));
  // A link to the present hash changes nothing, though its row may have been folded away since.
  addEventListener("click", (event) => reveal(event.target.closest?.("a")?.getAttribute("href")));
  reveal(location.hash);
  // Typesetting changes the height of everything above the row.
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    reveal(location.hash);
  });
}
