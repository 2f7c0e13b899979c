// The mouse, fingers, a pen and the keyboard on the map.

const pressedPixels = new Map(); // by pointer
let gesture = null; // from the first press until the last release

const reachOf = (event) => (event.pointerType === "touch" ? 20 : 10);

function pixelOfEvent(event) {
  const { left, top } = canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** Where a corner would go: on a neighbour's corner if one is near, or else at the pixel. */
function snappedPlace(pixel, event) {
  const snaps = byId("snap").checked && !event.altKey;
  state.snappedTo = snaps ? neighbourCornerAt(pixel, reachOf(event)) : null;
  return state.snappedTo ?? cornerPlaceAt(pixel);
}

/** The draft's first or last corner, if the pointer is on one that finishes it. */
function finishingCorner(pixel, event) {
  const { kind, corners } = state.draft;
  const ends = kind === "area" ? [...corners.slice(0, 1), ...corners.slice(-1)] : corners.slice(-1);
  return ends.find((corner) => pixelsApart(pixelOf(corner), pixel) <= reachOf(event));
}

function finishAndName(event) {
  const isNew = !state.draft.redrawnId;
  // On a tablet, the keyboard would cover the map.
  if (finishDraft() && isNew && event.pointerType !== "touch") askForName();
}

function click(pixel, handle, event) {
  if (state.draft && finishingCorner(pixel, event)) {
    finishAndName(event);
  } else if (state.draft) {
    state.draft.corners.push(snappedPlace(pixel, event));
    state.draft.undone = [];
    notify("");
  } else if (handle?.isMiddle) {
    spliceCorners(selectedZone(), handle, 0, [cornerPlaceAt(handle.pixel)]);
    state.corner = handle;
  } else if (handle && !handle.isNew) {
    state.corner = handle;
    notify("");
  } else if (!handle) {
    select(zoneAt(pixel, reachOf(event))?.id ?? null);
  }
}

function hover(pixel, event) {
  const place = placeOf(pixel);
  const decimals = clamp(Math.ceil(Math.log10(view.pixelsPerLat)), 1, CORNER_DECIMALS);
  const epicentre = catalog ? eventAt(pixel, 5) : undefined;
  const words = `${longitude(place[0], decimals)} ${latitude(clamp(place[1], -90, 90), decimals)}`;
  setText(byId("place"), epicentre === undefined ? words : `${eventWords(epicentre)} · ${words}`);
  if (state.draft) {
    const finishing = finishingCorner(pixel, event);
    state.pointer = finishing ?? snappedPlace(pixel, event);
    canvas.style.cursor = finishing ? "pointer" : "crosshair";
    refresh();
  } else {
    const handle = handleAt(pixel, reachOf(event));
    canvas.style.cursor = handle ? (handle.isNew ? "copy" : "move") : "grab";
  }
}

function dragCorner(pixel, event) {
  const { handle, startPixel } = gesture;
  // The corner keeps its offset from the pointer, so it does not jump under a finger.
  const cornerPixel = [0, 1].map((axis) => handle.pixel[axis] + pixel[axis] - startPixel[axis]);
  const replacedCount = handle.isNew && !gesture.hasMoved ? 0 : 1;
  spliceCorners(selectedZone(), handle, replacedCount, [snappedPlace(cornerPixel, event)], gesture);
  state.corner = handle;
}

/** The middle of the pointers that are down, and how far apart the first two are. */
function grip() {
  const [first, second = first] = pressedPixels.values();
  return { pixel: along([first, second], 0.5), spread: pixelsApart(first, second) || 1 };
}

function takeHoldOfMap() {
  const { pixel, spread } = grip();
  gesture = { place: placeOf(pixel), spread, pixelsPerLat: view.pixelsPerLat, startPixel: pixel, hasMoved: true };
}

function release(event) {
  if (!pressedPixels.delete(event.pointerId)) return;
  if (pressedPixels.size) return takeHoldOfMap();
  if (event.type === "pointerup" && !gesture.hasMoved && event.button === 0) {
    click(gesture.startPixel, gesture.handle, event);
  }
  gesture = null;
  state.snappedTo = null;
  refresh();
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button === 2 || (event.ctrlKey && event.pointerType === "mouse")) return; // these open the context menu
  const pixel = pixelOfEvent(event);
  canvas.setPointerCapture(event.pointerId);
  pressedPixels.set(event.pointerId, pixel);
  takeHoldOfMap();
  if (pressedPixels.size > 1) return;
  gesture.hasMoved = false;
  if (event.button === 0) gesture.handle = handleAt(pixel, reachOf(event));
});

canvas.addEventListener("pointermove", (event) => {
  const pixel = pixelOfEvent(event);
  if (!pressedPixels.has(event.pointerId)) return hover(pixel, event);
  pressedPixels.set(event.pointerId, pixel);
  if (!gesture.hasMoved && pixelsApart(pixel, gesture.startPixel) < reachOf(event) / 2) return;
  if (gesture.handle) dragCorner(pixel, event);
  else pin(gesture.place, grip().pixel, (gesture.pixelsPerLat * grip().spread) / gesture.spread);
  gesture.hasMoved = true;
});

canvas.addEventListener("pointerup", release);
canvas.addEventListener("pointercancel", release);

canvas.addEventListener("pointerleave", () => {
  Object.assign(state, { pointer: null, snappedTo: null });
  setText(byId("place"), "");
  refresh();
});

canvas.addEventListener("contextmenu", (event) => {
  event.preventDefault();
  const handle = gesture ? null : handleAt(pixelOfEvent(event), reachOf(event));
  if (handle && !handle.isNew) deleteCorner(selectedZone(), handle);
});

function zoomByWheel(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  const perPixel = event.ctrlKey ? 0.01 : 0.0025; // a pinch on a trackpad comes with Ctrl, in small steps
  if (!gesture) zoom(Math.exp(-clamp(pixels * perPixel, -0.5, 0.5)), pixelOfEvent(event));
}

canvas.addEventListener("wheel", zoomByWheel, { passive: false });

const panBy = (x, y) => pin(placeOf([view.width / 2 + x, view.height / 2 + y]), middlePixel());

function deleteByKey() {
  if (state.draft) undo();
  else if (state.corner) deleteCorner(selectedZone(), state.corner);
}

const MAP_KEYS = {
  Escape: () => (state.draft ? cancelDraft() : select(null)),
  Delete: deleteByKey,
  Backspace: deleteByKey,
  "+": () => zoom(1.5),
  "=": () => zoom(1.5),
  "-": () => zoom(1 / 1.5),
  ArrowLeft: () => panBy(-80, 0),
  ArrowRight: () => panBy(80, 0),
  ArrowUp: () => panBy(0, -80),
  ArrowDown: () => panBy(0, 80),
};

function actionOfKey(event) {
  if (event.ctrlKey || event.metaKey) {
    return { z: event.shiftKey ? redo : undo, y: redo, s: showSaving }[event.key.toLowerCase()];
  }
  if (event.target.matches("input[type=text], select")) return null;
  if (event.key === "Enter" && state.draft && !event.target.matches("button")) return finishAndName;
  return MAP_KEYS[event.key];
}

document.addEventListener("keydown", (event) => {
  const action = gesture || byId("saving").open ? null : actionOfKey(event);
  if (!action) return;
  event.preventDefault();
  action(event);
});
