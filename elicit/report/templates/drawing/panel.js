// What stands beside and over the map: the list of zones, the selected zone's details, the hint and the legend.

const STATUS_WORDS = { base: "base map", changed: "changed", new: "new" };
const rowsById = new Map();
let listed = { zones: null, selectedId: null };

function listRow(id) {
  const button = element("button", element("b"), element("em"), element("small"));
  button.addEventListener("click", () => {
    if (!mayLeaveDraft()) return;
    select(id);
    reveal(selectedZone().parts);
  });
  return button;
}

/** An outline that would be refused has no area and no counts. */
function canBeMeasured(zone) {
  if (!hasEnoughCorners(zone)) return false;
  return zone.kind !== "area" || statusOf(zone) === "base" || !shapeProblem(zone);
}

function summaryOf(zone) {
  if (!canBeMeasured(zone)) return zone.kind;
  const facts = [zone.kind, extentWords(zone)];
  if (catalog && zone.kind === "area") facts.push(counted(countsIn(zone.parts).total, "earthquake"));
  return facts.join(" · ");
}

function showList() {
  if (listed.zones === state.zones && listed.selectedId === state.selectedId) return;
  const rows = state.zones.map((zone) => {
    if (!rowsById.has(zone.id)) rowsById.set(zone.id, listRow(zone.id));
    const row = rowsById.get(zone.id);
    const [name, status, summary] = row.children;
    const problem = problemOf(zone);
    setText(name, nameOf(zone) || "(no name)");
    setText(status, problem ? "look at this" : STATUS_WORDS[statusOf(zone)]);
    setText(summary, summaryOf(zone));
    status.className = problem ? "problem" : statusOf(zone);
    row.setAttribute("aria-pressed", zone.id === state.selectedId);
    return row;
  });
  const list = byId("zones");
  if (rows.length !== list.children.length || rows.some((row, index) => row !== list.children[index])) {
    list.replaceChildren(...rows);
  }
  const listScrolls = byId("listing").scrollHeight > byId("listing").clientHeight;
  if (listScrolls && listed.selectedId !== state.selectedId) {
    rowsById.get(state.selectedId)?.scrollIntoView({ block: "nearest" });
  }
  byId("no-zones").hidden = rows.length > 0;
  showRemoved();
  listed = { zones: state.zones, selectedId: state.selectedId };
}

function showRemoved() {
  const rows = removedBaseZones(state.zones).map((base) => {
    const button = element("button", "Bring back");
    button.addEventListener("click", () => mayLeaveDraft() && addZone(base));
    return element("p", element("s", base.name), button);
  });
  byId("removed").replaceChildren(...rows);
}

function showCounts(parts) {
  const { total, dependent, largest, bands } = countsIn(parts);
  const ofWhich = dependent ? `, ${plain(dependent)} of them dependent` : "";
  const totalWords = `${counted(total, "recorded earthquake")}${ofWhich}.`;
  setText(byId("total"), total ? `${totalWords} The largest is ${eventWords(largest)}.` : "No recorded earthquake.");
  const rows = bands.map(({ low, high, recorded, complete, years, annualRate }) => {
    const rate = annualRate ? significant(annualRate) : "0";
    return tableRow([`${low} to ${high}`, plain(recorded), plain(complete), years.toFixed(0), rate]);
  });
  byId("bands").tBodies[0].replaceChildren(...rows);
  byId("bands").hidden = !rows.length;
}

function showDetails(zone, problem) {
  byId("welcome").hidden = Boolean(zone);
  byId("details").hidden = !zone;
  if (!zone) return;
  const isMeasurable = canBeMeasured(zone);
  const name = byId("name");
  if (name.value !== zone.name) name.value = zone.name;
  name.disabled = Boolean(state.draft);
  name.placeholder = state.draft ? "Name it when it is drawn" : "Name";
  setText(byId("problem"), problem?.message ?? "");
  setText(byId("extent"), isMeasurable ? extentWords(zone) : "");
  setText(byId("fault"), isMeasurable && zone.kind === "fault" ? faultWords(zone) : "");
  byId("actions").hidden = Boolean(state.draft);
  byId("redraw").hidden = zone.kind === "point";
  byId("dip-side").hidden = !canChangeDipSide(zone);
  byId("restore").hidden = statusOf(zone) !== "changed";
  if (!catalog) return;
  byId("counts").hidden = !isMeasurable || zone.kind !== "area";
  if (!byId("counts").hidden) showCounts(zone.parts);
}

function hintFor(zone) {
  if (state.draft) {
    const { kind, corners } = state.draft;
    const canFinish = corners.length >= FEWEST_CORNERS[kind];
    if (canFinish) return `Go on, or click the ${kind === "area" ? "first" : "last"} corner to finish.`;
    return kind === "area" ? "Click each corner of the area in turn." : "Click along the trace, from end to end.";
  }
  if (!zone) return "Drag to move the map, and scroll or pinch to zoom. Click a zone to change it.";
  if (!handlesOf(zone)) return "Zoom in to see its corners.";
  return "Drag a corner to move it, or an edge to add one. To delete a corner, select it.";
}

function showTools(zone) {
  const { draft } = state;
  setText(byId("hint"), state.notice || hintFor(zone));
  byId("hint").parentElement.classList.toggle("notice", Boolean(state.notice));
  byId("finish").hidden = byId("cancel").hidden = !draft;
  byId("finish").disabled = !draft || draft.corners.length < FEWEST_CORNERS[draft.kind];
  byId("delete-corner").hidden = !state.corner || Boolean(gesture?.hasMoved);
  byId("undo").disabled = !(draft ? draft.corners : edits.past).length;
  byId("redo").disabled = !(draft ? draft.undone : edits.future).length;
  for (const kind of ["area", "fault"]) byId(`draw-${kind}`).setAttribute("aria-pressed", draft?.kind === kind);
  setText(byId("unsaved"), hasUnsavedWork() ? "Not saved yet" : "");
}

function showLegend() {
  const wholeSizes = [];
  for (let size = Math.ceil(smallestSize); size <= largestSize; size++) wholeSizes.push(size);
  for (const size of wholeSizes) {
    const dot = element("i");
    dot.style.width = dot.style.height = `${2 * dotRadius(size)}px`;
    byId("sizes").append(element("span", dot, String(size)));
    if (size > smallestSize) byId("from-size").add(new Option(`${catalog.scale} ${size} or more`, size));
  }
  byId("from-size").add(new Option("none", Infinity));
}

function askForName() {
  show();
  byId("name").focus();
  byId("name").select();
}

function show() {
  const zone = shownZone();
  const draftProblem = () => (hasEnoughCorners(zone) ? shapeProblem(zone) : null);
  const problem = zone && (state.draft ? draftProblem() : problemOf(zone));
  paintMap(zone, problem);
  showDetails(zone, problem);
  showList();
  showTools(zone);
}

let isRefreshAwaited = false;

/** Shows the state at the next frame, however often it changes until then. */
function refresh() {
  if (isRefreshAwaited) return;
  isRefreshAwaited = true;
  requestAnimationFrame(() => {
    isRefreshAwaited = false;
    show();
  });
}
