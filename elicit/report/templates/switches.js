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
