// Draws everything, and connects the controls.

const AGREEMENT = 1e-3;

// What keeps the numbers in view from being those of `aggregate`.
function cautions() {
  const places = spectrumMeasures().map((measure) => placeAt(view.site, measure.index));
  const notices = [];
  const differs = (place) => {
    const { level, isRough } = START.levelAt(place, view.period);
    const computed = place.startLevels[view.period] ?? NaN;
    return !isRough && (Number.isNaN(level) !== Number.isNaN(computed) || Math.abs(level - computed) > AGREEMENT);
  };
  if (DATA.lacksBranches) {
    notices.push("This study’s spectra come from the probabilities of all branches, and the page lacks some of those.");
  } else if (places.some(differs)) {
    notices.push("At this site, the starting spectrum is not within 0.1 % of the report’s. Take it as a guide.");
  }
  if (places.some((place) => view.hazard.levelAt(place, view.period).isRough)) {
    notices.push("≈ At this return period, a level of the spectrum may be more than 0.1 % off.");
  }
  for (const host of view.hazard.overdrawnHosts()) {
    notices.push(`The zones within ${host} can now take more earthquakes than it has, and aggregate will refuse that.`);
  }
  return notices;
}

function status() {
  if (DATA.followsHazard && moved.has(EXPERTS)) {
    return "The experts’ weights no longer follow their self-rankings: those shown now hold at every site.";
  }
  const isPooled = (index) => NODES[index]?.owner === DATA.file.panel && NODES[index].stated.size > 1;
  if ([...moved.keys()].some(isPooled)) return "A set that has been moved has the same weights for every expert.";
  return moved.size ? "These are no longer the experts’ answers." : "These are the experts’ own weights.";
}

function redraw() {
  const [place, measure, period] = [shownPlace(), DATA.measures[view.measure], DATA.periods[view.period]];
  const [start, now] = [START, view.hazard].map((hazard) => hazard.levelAt(place, view.period));
  const node = view.node === null ? null : nodeAt(view.node);
  const branchCurves = (node && !node.lockedBecause ? node.branches : []).map((branch, position) => {
    if (branch.isWithheld) return null;
    const hazard = view.hazard.given(place, view.node, position);
    return { label: branchLabel(node, branch), rates: hazard.at(place).rates, ...hazard.levelAt(place, view.period) };
  });
  drawTree();
  drawCurves(branchCurves);
  drawSpectrum();
  drawSources(now.level, start.level);
  drawRanking();
  setText(byId("level"), levelWithUnit(measure, now));
  const change = `${changeText(measure, now.level, start.level)} from ${levelText(measure, start)}`;
  setText(byId("change"), moved.size ? change : "");
  setText(byId("given"), branchCurves.length ? `each branch of ${nodeName(node)}` : "");
  setText(byId("spectrum-period"), `${period.name} years`);
  const notices = cautions();
  setText(byId("status"), notices.join(" ") || status());
  byId("status").classList.toggle("caution", notices.length > 0);
  byId("reset").disabled = !moved.size;
}

function fillChooser(id, labels, choose) {
  const chooser = byId(id);
  chooser.append(...labels.map((label, index) => html("option", { value: index }, label)));
  chooser.value = view[id];
  chooser.onchange = () => {
    choose(Number(chooser.value));
    redraw();
  };
}

fillChooser("site", DATA.sites, (index) => (view.site = index));
fillChooser("measure", DATA.measures.map((measure) => measure.name), (index) => (view.measure = index));
fillChooser("period", DATA.periods.map((period) => `${period.name} years`), (index) => (view.period = index));
fillChooser("expert", DATA.owners, chooseExpert);
byId("expert").parentElement.hidden = DATA.owners.length < 2 || NODES.every((node) => node.owner === DATA.file.panel);

let lastSaved = savedText();
byId("reset").onclick = () => {
  resetNodes([...moved.keys()]);
  redraw();
};
byId("save").onclick = () => {
  save();
  lastSaved = savedText();
  const options = byId("save").dataset.options.replace(savesExperts() ? / --weights \S+/ : "", "");
  setText(byId("status"), `Saved. Run: elicit aggregate PANEL --tree-weights workshop-weights.csv${options}`);
};
byId("help").onclick = () => byId("about").showModal();
addEventListener("beforeunload", (event) => moved.size && savedText() !== lastSaved && event.preventDefault());
addEventListener("resize", () => {
  measureCharts();
  redraw();
});

buildTree();
const [leadingNode] = varianceShares(START, shownPlace(), view.period).keys();
if (leadingNode !== undefined) chooseNode(leadingNode);
measureCharts();
redraw();
