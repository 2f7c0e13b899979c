// The expert's zones, how they differ from the base map, and the history of their changes.
//
// A zone has an id, a name, a kind (area, fault or point) and parts. It may have `origin`, the name of the base-map
// zone that it started from; `fault`, with its dip, dip_direction, top, bottom and rake; and `otherProperties`, which
// came with it from a file.

const FEWEST_CORNERS = { area: 3, fault: 2, point: 1 };

/** Names that differ only in case and spacing are one name to the workbook, and so are 7 and 7.0. */
function nameKey(name) {
  const compact = name.normalize("NFKC").toUpperCase().toLowerCase().replace(/[\s\p{Cf}]/gu, "");
  return compact.replace(/^(-?\d+)\.0+$/, "$1");
}

/** The name without what a reader cannot see, as the workbook will have it. */
const nameOf = (zone) => zone.name.replace(/\p{Cf}/gu, "").replace(/\s+/g, " ").trim();

let lastZoneId = 0;
const newZone = (fields) => ({ ...fields, id: ++lastZoneId });
const keyOf = remembered((zone) => nameKey(zone.name));

const baseZones = study.zones.map((zone) =>
  newZone({ ...zone, parts: beside(zone.parts, study.centreLon), origin: zone.name }),
);
const baseZonesByKey = new Map(baseZones.map((zone) => [keyOf(zone), zone]));

const state = {
  zones: baseZones,
  selectedId: null,
  corner: null, // the chosen corner of the selected zone, as { part, path, index }
  draft: null, // what is being drawn, as { kind, corners, undone, redrawnId }
  pointer: null, // the place under the mouse, after snapping
  snappedTo: null,
  notice: "",
};
const edits = { past: [], future: [], lastGesture: null };

const selectedZone = () => state.zones.find((zone) => zone.id === state.selectedId);

/** The base-map zone that a zone started from, or whose name it has taken. */
const originOf = (zone) => baseZonesByKey.get(nameKey(zone.origin ?? zone.name));

const faultOf = (zone) => (zone.kind === "fault" ? (zone.fault ?? originOf(zone)?.fault ?? {}) : {});

/** "base" for a zone that is as the base map has it, "changed" for another of such a name, or else "new". */
const statusOf = remembered((zone) => {
  const base = baseZonesByKey.get(keyOf(zone));
  if (!base) return "new";
  const content = (each) => JSON.stringify([each.kind, each.parts, Object.entries(faultOf(each)).sort()]);
  return zone === base || content(zone) === content(base) ? "base" : "changed";
});

const zoneCountsByKey = remembered((zones) => {
  const counts = new Map();
  for (const zone of zones) counts.set(keyOf(zone), (counts.get(keyOf(zone)) ?? 0) + 1);
  return counts;
});

const removedBaseZones = remembered((zones) => baseZones.filter((base) => !zoneCountsByKey(zones).has(keyOf(base))));

function unusedName(stem) {
  for (let number = 1; ; number++) {
    const key = nameKey(`${stem} ${number}`);
    if (!zoneCountsByKey(state.zones).has(key) && !baseZonesByKey.has(key)) return `${stem} ${number}`;
  }
}

function select(id) {
  Object.assign(state, { selectedId: id, corner: null, notice: "" });
  edits.lastGesture = null;
  refresh();
}

function notify(notice) {
  state.notice = notice;
  refresh();
}

/** Replaces the zones. Changes in a row that belong to one gesture, such as a drag, are undone together. */
function setZones(zones, gesture = null) {
  if (!gesture || gesture !== edits.lastGesture) edits.past.push({ zones: state.zones, selectedId: state.selectedId });
  Object.assign(edits, { future: [], lastGesture: gesture });
  Object.assign(state, { zones, notice: "" });
  refresh();
}

function changeZone(zone, fields, gesture = null) {
  setZones(state.zones.map((other) => (other.id === zone.id ? { ...zone, ...fields } : other)), gesture);
}

function addZone(fields) {
  const zone = newZone(fields);
  setZones([...state.zones, zone]);
  select(zone.id);
}

function deleteZone(zone) {
  setZones(state.zones.filter((other) => other !== zone));
  select(null);
  notify(`“${zone.name}” is deleted. Undo brings it back.`);
}

function travel(from, to) {
  if (!from.length) return;
  to.push({ zones: state.zones, selectedId: state.selectedId });
  const { zones, selectedId } = from.pop();
  state.zones = zones;
  select(selectedId);
}

function moveLast(from, to) {
  if (from.length) to.push(from.pop());
  refresh();
}

const undo = () => (state.draft ? moveLast(state.draft.corners, state.draft.undone) : travel(edits.past, edits.future));
const redo = () => (state.draft ? moveLast(state.draft.undone, state.draft.corners) : travel(edits.future, edits.past));

/** Takes `count` corners out of a path at a corner's position, and puts others in their place. */
function spliceCorners(zone, corner, count, places, gesture = null) {
  const parts = zone.parts.map((part) => [...part]);
  const path = [...parts[corner.part][corner.path]];
  path.splice(corner.index, count, ...places);
  parts[corner.part][corner.path] = path;
  changeZone(zone, { parts }, gesture);
}

/** A hole or a part that is left with too few corners goes altogether. */
function deleteCorner(zone, corner) {
  const part = zone.parts[corner.part];
  state.corner = null;
  if (part[corner.path].length > FEWEST_CORNERS[zone.kind]) {
    spliceCorners(zone, corner, 1, []);
  } else if (corner.path > 0) {
    const withoutHole = part.filter((_, index) => index !== corner.path);
    changeZone(zone, { parts: zone.parts.map((other) => (other === part ? withoutHole : other)) });
  } else if (zone.parts.length > 1) {
    changeZone(zone, { parts: zone.parts.filter((other) => other !== part) });
  } else {
    notify("It has no corner to spare. To remove all of it, press Delete beside its name.");
  }
}

function startDraft(kind, redrawnId = null) {
  select(redrawnId);
  state.draft = { kind, corners: [], undone: [], redrawnId };
}

function cancelDraft() {
  Object.assign(state, { draft: null, snappedTo: null });
  notify("");
}

/** Makes a zone of the draft, and says whether it had the corners for one. */
function finishDraft() {
  const { kind, corners, redrawnId } = state.draft;
  if (corners.length < FEWEST_CORNERS[kind]) {
    notify(kind === "area" ? "An area needs at least three corners." : "A trace needs at least two corners.");
    return false;
  }
  cancelDraft();
  const parts = [[corners]];
  if (redrawnId) changeZone(selectedZone(), { parts });
  else addZone({ name: unusedName(kind === "area" ? "Zone" : "Fault"), kind, parts });
  return true;
}

/** The zone whose details are shown: the draft as far as the pointer, or else the selected one. */
function shownZone() {
  if (!state.draft) return selectedZone();
  const { kind, corners } = state.draft;
  const isAhead = state.pointer && !corners.some((corner) => isSamePlace(corner, state.pointer));
  return { name: "", ...selectedZone(), kind, parts: [[isAhead ? [...corners, state.pointer] : corners]] };
}

const hasEnoughCorners = (zone) => zone.parts[0][0].length >= FEWEST_CORNERS[zone.kind];
