// An element with data-NAME shows only while the switch of that name has its value, or none.
const form = document.getElementById("switches");
const switches = [...form.elements];
const switched = document.querySelectorAll(switches.map((one) => `[data-${one.name}]`).join());
form.hidden = false;
form.addEventListener("change", () => {
  for (const element of switched) {
    element.hidden = switches.some(({ name, value }) => value && (element.dataset[name] ?? value) !== value);
  }
});
// A link into another site's chapter first switches to that site.
document.addEventListener("click", ({ target }) => {
  const id = target.closest("a[href^='#']:not([data-trace])")?.hash.slice(1);
  const site = id && document.getElementById(id)?.closest("[data-site][hidden]")?.dataset.site;
  if (site && form.elements.site) {
    form.elements.site.value = site;
    form.dispatchEvent(new Event("change"));
  }
});
