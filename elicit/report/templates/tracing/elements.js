// Builds the dialog's elements. Every string becomes a text node, so nothing that a user typed is read as markup.
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter((child) => child));
  return made;
}

const paragraph = (...children) => element("p", {}, ...children);
const small = (text) => text && element("small", {}, text);

// The first column has words and the others numbers. A row that is a string heads those below it.
function table(headings, rows, total, wordColumns = 1) {
  const cells = (row, tag) => row.map((cell) => element(tag, tag === "th" ? { scope: "col" } : {}, ...[cell].flat()));
  const line = (row) =>
    typeof row === "string"
      ? element("tr", {}, element("th", { scope: "rowgroup", colspan: headings.length }, row))
      : element("tr", {}, ...cells(row, "td"));
  const head = element("thead", {}, element("tr", {}, ...cells(headings, "th")));
  const body = element("tbody", {}, ...rows.map(line));
  const whole = element("table", { class: `words-${wordColumns}` }, head, body, total && element("tfoot", {}, line(total)));
  return element("div", { class: "scroll" }, whole);
}

function number(value, digits = 4) {
  if (value === null || value === undefined || Number.isNaN(value)) return "–";
  if (value === 0) return "0";
  if (value >= 1e-3) return value.toLocaleString("en", { minimumSignificantDigits: digits, maximumSignificantDigits: digits });
  return scientific(value, digits);
}

function scientific(value, digits = 4) {
  if (!value) return "0";
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  const raised = [...exponent.replace("+", "")].map((sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign])).join("");
  return `${mantissa} × 10${raised}`;
}

const percent = (share) => `${(100 * share).toFixed(1)} %`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
