// Connects the controls, and shows the study.

function startDrawing(kind, redrawnId = null) {
  const isAlreadyDrawing = state.draft?.kind === kind;
  if (!mayLeaveDraft() || isAlreadyDrawing) return;
  startDraft(kind, redrawnId);
  canvas.focus();
}

function copyZone(zone) {
  addZone({ ...zone, name: unusedName(`${nameOf(zone)} copy`), origin: originOf(zone)?.name });
  askForName();
}

function restoreZone(zone) {
  const { kind, parts, fault } = baseZonesByKey.get(keyOf(zone));
  state.corner = null;
  changeZone(zone, { kind, parts, fault });
}

const ACTIONS_BY_BUTTON = {
  "draw-area": () => startDrawing("area"),
  "draw-fault": () => startDrawing("fault"),
  finish: finishAndName,
  cancel: cancelDraft,
  undo,
  redo,
  "delete-corner": deleteByKey,
  "zoom-in": () => zoom(1.6),
  "zoom-out": () => zoom(1 / 1.6),
  "zoom-home": () => fit(study.home),
  redraw: () => startDrawing(selectedZone().kind, state.selectedId),
  copy: () => copyZone(selectedZone()),
  restore: () => restoreZone(selectedZone()),
  "dip-side": () => changeDipSide(selectedZone()),
  delete: () => deleteZone(selectedZone()),
  open: () => byId("file").click(),
  save: showSaving,
  close: () => byId("saving").close(),
};
for (const [id, action] of Object.entries(ACTIONS_BY_BUTTON)) byId(id).addEventListener("click", action);

byId("name").addEventListener("input", (event) => changeZone(selectedZone(), { name: event.target.value }, "typing"));
byId("name").addEventListener("keydown", (event) => ["Enter", "Escape"].includes(event.key) && canvas.focus());
byId("file-step").addEventListener("submit", save);
byId("file").addEventListener("change", async (event) => {
  await openFile(event.target.files[0]);
  event.target.value = ""; // so that the same file can be chosen again
});
window.addEventListener("dragover", (event) => event.preventDefault());
window.addEventListener("drop", (event) => {
  event.preventDefault();
  openFile(event.dataTransfer.files[0]);
});
window.addEventListener("beforeunload", (event) => hasUnsavedWork() && event.preventDefault());

if (catalog) {
  showLegend();
  byId("legend").addEventListener("change", () => {
    Object.assign(shownEvents, { fromSize: Number(byId("from-size").value), dependent: byId("dependent").checked });
    refresh();
  });
}

function measureMap() {
  Object.assign(view, { width: Math.max(canvas.clientWidth, 1), height: Math.max(canvas.clientHeight, 1) });
  refresh();
}

new ResizeObserver(measureMap).observe(canvas);
measureMap();
fit(study.home);
