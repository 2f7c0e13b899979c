// The logic tree, from left to right, with a slider on each branch.

const ROW_REM = 2.9; // as .branch in style.css
const FAN_REM = 1.1;
let columns = [];

function shownNodes() {
  const isShown = (node) => node.owner === DATA.file.panel || node.owner === DATA.owners[view.expert];
  const sets = NODES.flatMap((node, index) => (isShown(node) ? [index] : []));
  return [...[EXPERTS, MOTION_EXPERTS].filter((index) => expertsAt(index).length > 1), ...sets];
}

function chooseNode(index) {
  view.node = index;
  const expert = DATA.owners.indexOf(nodeAt(index).owner);
  if (expert >= 0 && expert !== view.expert) chooseExpert(expert);
}

function chooseExpert(expert) {
  view.expert = expert;
  byId("expert").value = expert;
  if (!shownNodes().includes(view.node)) view.node = shownNodes()[0] ?? null;
  buildTree();
}

function branchRow(index, branch, position) {
  const node = nodeAt(index);
  const label = branchLabel(node, branch);
  const why = node.lockedBecause || (branch.isWithheld ? "With any weight here, the model has an error." : "");
  const range = { min: 0, max: node.total, "aria-label": `Weight of ${branch.name}` };
  const row = {
    box: html("input", { type: "checkbox", "aria-label": `Use ${branch.name}` }),
    slider: html("input", { type: "range", step: 0.01, ...range }),
    field: html("input", { type: "number", step: "any", ...range }),
    mark: html("i", { title: "The starting weight" }),
  };
  const act = (change) => () => {
    chooseNode(index);
    change();
    redraw();
  };
  row.box.onchange = act(() => switchBranch(index, position, row.box.checked));
  row.slider.oninput = act(() => moveBranch(index, position, row.slider.valueAsNumber));
  row.field.onchange = act(() => moveBranch(index, position, row.field.valueAsNumber));
  for (const input of [row.box, row.slider, row.field]) input.disabled = Boolean(why);
  const title = [branch.name, branch.description, why].filter(Boolean).join("\n");
  const name = html("span", {}, branch.isWithheld ? `${label} (not offered)` : label);
  row.element = html(
    "div",
    { class: "branch", title, style: `--colour: ${colourOf(position)}` },
    html("div", {}, row.box, name),
    html("div", {}, html("span", { class: "track" }, row.slider, row.mark), row.field),
  );
  return row;
}

function nodeColumn(index) {
  const node = nodeAt(index);
  const { name, about } = nodeHeading(node);
  const rows = node.branches.map((branch, position) => branchRow(index, branch, position));
  const [trunk, height] = [ROW_REM * 0.72, ROW_REM * rows.length];
  const limbs = rows.map((_, position) => {
    const end = trunk + ROW_REM * position;
    return svg("path", { d: `M0 ${trunk}H0.25C0.7 ${trunk} 0.2 ${end} ${FAN_REM} ${end}` });
  });
  const fan = svg(
    "svg",
    { viewBox: `0 0 ${FAN_REM} ${height}`, style: `width: ${FAN_REM}rem; height: ${height}rem` },
    ...limbs,
    svg("circle", { cx: 0.25, cy: trunk, r: 0.22 }),
  );
  const owner = node.owner === DATA.file.panel ? "" : `${node.owner} · `;
  const { scheme } = byId("tree").dataset;
  const isUnranked = index === MOTION_EXPERTS && scheme === "self-ranking"; // nobody ranks ground motion
  const heading = html(
    "button",
    { class: "heading", title: `${nodeName(node)}\nShow the curve of each branch` },
    html("b", {}, owner + name),
    html("span", {}, node.isOfExperts ? `${isUnranked ? "equal" : scheme} weights` : about),
  );
  heading.onclick = () => {
    chooseNode(index);
    redraw();
  };
  const undo = html("button", { class: "undo", title: "Put this set back", "aria-label": "Put this set back" }, "↺");
  undo.onclick = () => {
    resetNodes([index]);
    redraw();
  };
  const branches = html("div", {}, ...rows.map((row) => row.element));
  const lock = node.lockedBecause ? [html("p", { class: "lock" }, `Not offered. ${node.lockedBecause}`)] : [];
  const body = html("div", { class: "body" }, html("div", { class: "fan" }, fan, branches), ...lock);
  const element = html("div", { class: "node", "data-node": index }, html("header", {}, heading, undo), body);
  return { index, element, rows, limbs };
}

function buildTree() {
  columns = shownNodes().map(nodeColumn);
  const empty = html("p", {}, "This model has no set of weighted branches.");
  byId("tree").replaceChildren(...(columns.length ? columns.map((column) => column.element) : [empty]));
}

function drawTree() {
  for (const { index, element, rows, limbs } of columns) {
    const { total } = nodeAt(index);
    const isChosen = index === view.node;
    const startWeights = START.shownWeights(index, shownPlace());
    element.classList.toggle("chosen", isChosen);
    element.classList.toggle("moved", moved.has(index));
    shownWeights(index).forEach((weight, position) => {
      const row = rows[position];
      row.box.checked = weight > 0;
      row.slider.value = weight;
      row.slider.style.setProperty("--now", weight / total);
      row.field.value = weight.toFixed(weight > 0 && weight < 0.005 ? 3 : 2);
      row.mark.style.setProperty("--start", startWeights[position] / total);
      row.element.classList.toggle("off", weight === 0);
      limbs[position].style.strokeWidth = 0.04 + (0.3 * weight) / total;
      limbs[position].style.stroke = isChosen ? colourOf(position) : "";
    });
  }
}
