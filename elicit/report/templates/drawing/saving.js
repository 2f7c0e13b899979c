// Saving and opening the file, and what the expert must then put in the workbook.

const LARGEST_FILE_BYTES = 50e6;
let savedText = geojsonOf(baseZones);

const hasUnsavedWork = () => geojsonOf(state.zones) !== savedText || Boolean(state.draft?.corners.length);

/** Ends any drawing, unless the expert wants to keep its corners. */
function mayLeaveDraft() {
  if (state.draft?.corners.length > 1 && !confirm("Discard the corners that you are drawing?")) return false;
  cancelDraft();
  return true;
}

/** The name without its ending, and without the "(1)" that a browser adds to a second download. */
const stemOf = (fileName) => fileName.trim().replace(/\.(xls[xm]?|ods|(geo)?json)$/i, "").replace(/\s*\(\d+\)$/, "");

/** The base-map zone whose row this one takes over under another name, if any. */
function renamedFrom(zone) {
  const base = originOf(zone);
  const heir = state.zones.find((other) => statusOf(other) === "new" && originOf(other) === base);
  return heir === zone && removedBaseZones(state.zones).includes(base) ? base : null;
}

function instructionFor(zone) {
  const base = originOf(zone);
  const sentences = [];
  if (statusOf(zone) === "changed") sentences.push("Keep its row.");
  else if (renamedFrom(zone)) sentences.push(`Write this name in place of “${base.name}”, on every sheet.`);
  else sentences.push("Add a row.");
  // A zone takes its region from the base map only together with its outline.
  if (base?.region) sentences.push(`Give it the Region “${base.region}”.`);
  // A Dip direction on the sheet outranks the file's, and the base map's may have been filled in there.
  const azimuth = zone.kind === "fault" ? dipAzimuth(zone) : null;
  if (azimuth !== null) sentences.push(`If Dip direction is filled in, make it ${compassPoint(azimuth)}.`);
  if (zone.kind === "fault" && faultOf(zone).bottom === undefined) sentences.push("Give its bottom on Faults.");
  return sentences.join(" ");
}

function showInstructions() {
  const drawn = drawnZones(state.zones);
  const renamed = drawn.map(renamedFrom);
  const deleted = removedBaseZones(state.zones).filter((base) => !renamed.includes(base));
  const rows = [
    ...drawn.map((zone) => tableRow([nameOf(zone), zone.kind, instructionFor(zone)])),
    ...deleted.map((base) => tableRow([element("s", base.name), "", "Delete its row, and any answers for it."])),
  ];
  byId("instructions").tBodies[0].replaceChildren(...rows);
  byId("workbook-step").hidden = !rows.length;
  for (const id of ["file-step", "sending-step", "blank-geometry"]) byId(id).hidden = !drawn.length;
  byId("nesting").hidden = !drawn.some((zone) => zone.kind === "area") || state.zones.length < 2;
  byId("nothing-drawn").hidden = drawn.length > 0;
}

function showSaving() {
  if (state.draft?.corners.length && !finishDraft()) return;
  cancelDraft();
  const isRefused = (zone) => zone && problemOf(zone) && !problemOf(zone).isCaution;
  const faulty = [selectedZone(), ...state.zones].find(isRefused);
  if (faulty) {
    select(faulty.id);
    reveal(faulty.parts);
    notify(`Mend “${nameOf(faulty) || "(no name)"}” before you save. ${problemOf(faulty).message}`);
    return;
  }
  showInstructions();
  setText(byId("saved"), "");
  byId("saving").showModal();
}

function save(event) {
  event.preventDefault();
  const stem = stemOf(byId("workbook").value);
  const isUsable = stem && !/^\.|[\\/:*?"<>|]/.test(stem);
  byId("saved").className = isUsable ? "" : "problem";
  if (!isUsable) return setText(byId("saved"), "Type the name of your workbook’s file, without its folder.");
  savedText = geojsonOf(state.zones);
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([savedText], { type: "application/geo+json" }));
  link.download = `${stem}.geojson`;
  link.click();
  const advice = "If the browser adds a number such as “(1)” to the name, take that off.";
  setText(byId("saved"), `Look for ${link.download} in your downloads. ${advice}`);
  refresh();
}

async function openFile(file) {
  if (!file) return;
  try {
    if (file.size > LARGEST_FILE_BYTES) throw new UnreadableFile("It is larger than 50 MB");
    const zones = zonesFrom(await file.text());
    if (hasUnsavedWork() && !confirm(`Your changes are not saved. Replace them with ${file.name}?`)) return;
    cancelDraft();
    setZones(zones);
    select(null);
    savedText = geojsonOf(zones);
    byId("workbook").value = stemOf(file.name);
    const drawn = drawnZones(zones);
    if (drawn.length) reveal(drawn.flatMap((zone) => zone.parts));
  } catch (error) {
    const reason = error instanceof UnreadableFile ? error.message : "It cannot be read";
    notify(`${file.name} was not opened. ${reason}. Choose a .geojson file that this page saved.`);
  }
}
