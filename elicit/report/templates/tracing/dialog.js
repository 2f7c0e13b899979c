// A click on a marked value opens its chain. A value that the data lack stays a link to the tables.
const dialog = document.getElementById("chain");

function section([title, ...content]) {
  return element("section", {}, element("h3", { tabindex: -1 }, title), ...content);
}

function opener(text, nextStep) {
  const button = element("button", { type: "button", "aria-expanded": false }, text);
  button.addEventListener("click", () => {
    const step = button.closest("section");
    while (step.nextSibling) step.nextSibling.remove();
    for (const other of step.querySelectorAll("button")) other.setAttribute("aria-expanded", other === button);
    step.after(section(nextStep()));
    step.nextSibling.firstChild.focus({ preventScroll: true });
    step.nextSibling.scrollIntoView({ block: "nearest" });
  });
  return button;
}

// The title and the first step for a link that elicit/report/tracing/marks.py made, or nothing.
function chainOf(link) {
  const site = Number(link.hash.split("-").pop());
  const [kind, imt, period, expert] = link.dataset.trace.split("|");
  const [measure, unit] = data.imts[imt];
  const title = `${data.sites[site]}, ${measure}`;
  if (period === "") {
    const design = data.design[[site, imt, kind]];
    return design && [title, designStep(design, kind, unit)];
  }
  const values = data.cases[[site, imt, period]];
  const [years, yearsText] = data.periods[period];
  let step;
  if (values && expert) {
    const term = termOf(values.synthesis[1][expert]);
    step = zonesStep(term, term.amount, unit);
  } else if (values && kind === "synthesis") step = synthesisStep(values.synthesis, unit);
  else if (values?.mean && kind === "mean") step = pooledStep(values.mean, unit, yearsText, 1 / years);
  else if (values && data.fractiles.includes(kind)) step = fractileStep(values, kind, unit);
  return step && [`${title} at ${yearsText} years`, step];
}

document.addEventListener("click", (event) => {
  if (event.target === dialog) dialog.close(); // the backdrop
  const link = event.target.closest("a[data-trace]");
  if (!link) return;
  data ??= JSON.parse(document.getElementById("chain-data").textContent);
  const chain = chainOf(link);
  if (!chain) return;
  event.preventDefault();
  const close = element("button", { type: "button" }, "Close");
  close.addEventListener("click", () => dialog.close());
  const heading = element("div", { class: "heading" }, element("h2", { id: "chain-title" }, chain[0]), close);
  dialog.replaceChildren(element("div", {}, heading, section(chain[1])));
  dialog.showModal();
  dialog.scrollTop = 0;
});
