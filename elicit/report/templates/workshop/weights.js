// What the room has chosen and moved, and the file that saves it.

const START = new Hazard(NOTHING_MOVED);
const view = { site: 0, measure: 0, period: DATA.usualPeriod, node: null, expert: 0, hazard: START };
const moved = new Map();
const lastPositive = new Map(); // by node, the weights before any branch took them all or was switched off

const expertsNode = (index, topic) => ({
  topic,
  isOfExperts: true,
  subject: "",
  title: "",
  owner: DATA.file.panel,
  total: 1,
  lockedBecause: DATA.expertsLockedBecause,
  branches: expertsAt(index).map((name) => ({ name, description: "" })),
});
const EXPERT_NODES = new Map([
  [EXPERTS, expertsNode(EXPERTS, IS_SPLIT ? "Source experts" : DATA.file.experts)],
  [MOTION_EXPERTS, expertsNode(MOTION_EXPERTS, DATA.file.motionExperts)],
]);

const nodeAt = (index) => EXPERT_NODES.get(index) ?? NODES[index];
const savesExperts = () => moved.has(EXPERTS) || moved.has(MOTION_EXPERTS) || DATA.savesExperts;
const shownPlace = () => placeAt(view.site, view.measure);
const shownWeights = (index) => view.hazard.shownWeights(index, shownPlace());

// Gives a branch a weight, and scales the rest of its set to keep the total.
function moveBranch(index, branch, wanted) {
  const node = nodeAt(index);
  if (node.lockedBecause || node.branches[branch].isWithheld || Number.isNaN(wanted)) return;
  const weights = shownWeights(index);
  const ofOthers = (vector) => vector.map((weight, other) => (other === branch ? 0 : weight));
  const offered = node.branches.map((other) => (other.isWithheld ? 0 : 1));
  const candidates = [weights, lastPositive.get(index) ?? weights, offered].map(ofOthers);
  const others = candidates.find((vector) => sum(vector) > 0);
  if (!others) return;
  const weight = Math.min(Math.max(wanted, 0), node.total);
  if (sum(ofOthers(weights)) > 0 && weights[branch] > 0) lastPositive.set(index, weights);
  // One scheme weighs both panels, so given weights on one put an end to self-ranking on the other.
  if (index === MOTION_EXPERTS && DATA.followsHazard) moved.set(EXPERTS, shownWeights(EXPERTS));
  const scale = (node.total - weight) / sum(others);
  moved.set(
    index,
    others.map((other, position) => (position === branch ? weight : other * scale)),
  );
  weightsChanged();
}

function switchBranch(index, branch, isOn) {
  const node = nodeAt(index);
  const earlier = lastPositive.get(index)?.[branch] || START.shownWeights(index, shownPlace())[branch];
  const isUsable = earlier > 0 && earlier < node.total;
  moveBranch(index, branch, isOn ? (isUsable ? earlier : node.total / node.branches.length) : 0);
}

function resetNodes(indices) {
  const followsAgain = DATA.followsHazard && indices.includes(EXPERTS);
  for (const index of followsAgain ? [...indices, MOTION_EXPERTS] : indices) {
    moved.delete(index);
    lastPositive.delete(index);
  }
  weightsChanged();
}

function weightsChanged() {
  view.hazard = moved.size ? new Hazard(new Map(moved)) : START;
}

function csvField(value) {
  const text = typeof value === "string" && /^'*\s*[=+@-]/.test(value) ? `'${value}` : String(value);
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function savedText() {
  const rows = [DATA.file.columns, DATA.file.format];
  if (savesExperts()) {
    const expertWeights = moved.get(EXPERTS) ?? DATA.places[0].expertWeights;
    const { motionWeights } = view.hazard;
    DATA.experts.forEach((name, j) => rows.push([DATA.file.experts, "", "", name, expertWeights[j]]));
    DATA.motionExperts.forEach((name, j) => rows.push([DATA.file.motionExperts, "", "", name, motionWeights[j]]));
  }
  NODES.forEach((node, index) => {
    moved.get(index)?.forEach((weight, position) => {
      const branch = node.branches[position];
      if (!branch.isNone) rows.push([node.topic, node.subject, branch.name, node.owner, weight]);
    });
  });
  return rows.map((row) => `${row.map(csvField).join(",")}\r\n`).join("");
}

function save() {
  const link = document.createElement("a");
  link.href = `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${savedText()}`)}`;
  link.download = "workshop-weights.csv";
  link.click();
}
