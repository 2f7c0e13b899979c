// Making elements, and writing numbers. Users' text is only ever set as text.

const BRANCH_COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4fc0", "#8c6d31", "#7f9c00"];
const byId = (id) => document.getElementById(id);
const colourOf = (branch) => BRANCH_COLOURS[branch % BRANCH_COLOURS.length];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("curves").namespaceURI, tag), attributes, children);

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const fromAxis = (measure, level) => (measure.kind === "MMI" ? level : Math.exp(level));
const percent = (share) => `${share > 0 && share < 0.005 ? "<1" : Math.round(100 * share)} %`;

function levelText(measure, { level, isRough }) {
  if (Number.isNaN(level)) return "not reached";
  const value = fromAxis(measure, level);
  return `${isRough ? "≈ " : ""}${value >= 1000 ? Math.round(value) : value.toPrecision(3)}`;
}

function levelWithUnit(measure, found) {
  const hasUnit = measure.kind !== "MMI" && !Number.isNaN(found.level);
  return levelText(measure, found) + (hasUnit ? ` ${measure.unit}` : "");
}

function changeText(measure, level, startLevel) {
  if (Number.isNaN(level - startLevel)) return "";
  const isIntensity = measure.kind === "MMI";
  const change = isIntensity ? level - startLevel : 100 * Math.expm1(level - startLevel);
  const size = Math.abs(change).toFixed(isIntensity ? 2 : 1);
  return `${change < 0 && Number(size) ? "−" : "+"}${size}${isIntensity ? "" : " %"}`;
}

// A job's sets are known by their ids, and described by what they are about.
function nodeHeading(node) {
  const inWords = (kind) => kind.replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, " ");
  if (node.title) return { name: node.subject, about: node.title.replace(/^\w+/, inWords) };
  if (node.isDefault) return { name: node.topic, about: "default" };
  const about = node.subject === "all" || (!node.subject && !node.isOfExperts) ? "all zones" : node.subject;
  return { name: node.topic, about: node.topic === "Zones" && !node.subject ? "alternatives" : about };
}

function branchLabel(node, branch) {
  return node.title && branch.description && branch.description.length <= 40 ? branch.description : branch.name;
}

function nodeName(node) {
  const { name, about } = nodeHeading(node);
  const owner = node.owner === DATA.file.panel ? "" : `${node.owner} · `;
  return `${owner}${name}${about ? `: ${about}` : ""}`;
}
