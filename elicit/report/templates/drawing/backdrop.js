// What lies under the zones: coasts, borders and epicentres. It is painted once for each view.

const LINE_STYLES = {
  borders: { colour: "#c3ccd5", width: 0.8, dashes: [] },
  coasts: { colour: "#7fa3bf", width: 1, dashes: [] },
  reach: { colour: "#8792a0", width: 1, dashes: [2, 5] },
};
const EVENT_COLOURS = ["rgb(150 158 168 / 0.45)", "rgb(84 62 140 / 0.5)"]; // dependent, independent
const MOST_PAINTED_IN_MOTION = 6000;
const SETTLING_MS = 140;

const linesByStyle = Object.entries(LINE_STYLES).map(([name, style]) => [style, unpackedLines(study.lines[name])]);
const shownLons = events.lon?.map((lon) => lon + turnsTo(lon, study.centreLon));
const eventsBySize = Uint32Array.from(events.lat?.keys() ?? []).sort(
  (first, second) => events.sizeInScale[first] - events.sizeInScale[second],
);
const [smallestSize, largestSize] = [0, -1].map((index) => events.sizeInScale?.[eventsBySize.at(index)]);

const shownEvents = { fromSize: -Infinity, dependent: true };
const backdrop = { canvas: element("canvas"), bounds: null, eventCount: 0, timer: 0, viewKey: "" };

const isShown = (event) =>
  events.sizeInScale[event] >= shownEvents.fromSize && (shownEvents.dependent || events.isIndependent[event] === 1);

function dotRadius(size) {
  const share = (size - smallestSize) / Math.max(largestSize - smallestSize, 2);
  return 1.7 + 9 * Math.max(share, 0) ** 2;
}

/** Sizes a canvas to the view, clears it, and gives its context in CSS pixels. */
function clearedContext(target) {
  const [width, height] = [view.width, view.height].map((pixels) => Math.ceil(pixels * devicePixelRatio));
  if (target.width !== width || target.height !== height) Object.assign(target, { width, height });
  const context = target.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, view.width + 1, view.height + 1);
  context.lineJoin = "round";
  return context;
}

function addPath(context, path, isClosed = false) {
  path.forEach(([lon, lat], index) => context[index ? "lineTo" : "moveTo"](xOf(lon), yOf(lat)));
  if (isClosed) context.closePath();
}

function stroke(context, colour, width, dashes = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dashes);
  context.stroke();
}

function paintEpicentres(context) {
  const { west, south, east, north } = viewBounds();
  const isInView = (event) =>
    shownLons[event] > west && shownLons[event] < east && events.lat[event] > south && events.lat[event] < north;
  const visible = eventsBySize.filter((event) => isInView(event) && isShown(event));
  // In a crowd the dots shrink and fade, and the smallest become squares, which are far quicker to paint.
  const crowding = clamp(Math.sqrt(visible.length / MOST_PAINTED_IN_MOTION), 1, 3);
  let colour = "";
  for (const event of visible) {
    const [x, y] = [xOf(shownLons[event]), yOf(events.lat[event])];
    const radius = dotRadius(events.sizeInScale[event]) - 1.7 * (1 - 1 / crowding);
    if (colour !== EVENT_COLOURS[events.isIndependent[event]]) {
      colour = context.fillStyle = EVENT_COLOURS[events.isIndependent[event]];
    }
    context.globalAlpha = radius > 3.5 ? 1 : 1 / crowding;
    if (radius < 1.5) {
      context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      continue;
    }
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    if (radius > 3.5) stroke(context, "#fff", 0.8);
  }
  context.globalAlpha = 1;
  return visible.length;
}

function repaintBackdrop() {
  const context = clearedContext(backdrop.canvas);
  Object.assign(backdrop, { bounds: viewBounds(), eventCount: paintEpicentres(context) });
  for (const [style, lines] of linesByStyle) {
    context.beginPath();
    for (const line of lines) addPath(context, line);
    stroke(context, style.colour, style.width, style.dashes);
  }
}

/** With many epicentres, the last picture moves with the map until that comes to rest. */
function paintBackdrop(context) {
  const key = JSON.stringify([view, shownEvents, devicePixelRatio]);
  if (key !== backdrop.viewKey) {
    clearTimeout(backdrop.timer);
    backdrop.viewKey = key;
    const repaintAtRest = () => {
      repaintBackdrop();
      refresh();
    };
    if (backdrop.eventCount <= MOST_PAINTED_IN_MOTION) repaintBackdrop();
    else backdrop.timer = setTimeout(repaintAtRest, SETTLING_MS);
  }
  const { west, south, east, north } = backdrop.bounds;
  context.drawImage(backdrop.canvas, xOf(west), yOf(north), xOf(east) - xOf(west), yOf(south) - yOf(north));
}
