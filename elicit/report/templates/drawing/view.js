// The part of the globe in view. Meridians and parallels are straight and evenly spaced, so a zone's edges are straight
// here too. Shapes and the scale bar are true at the middle latitude of the view.

const canvas = byId("map");
const PIXELS_PER_DEGREE = { least: 3, most: 50000 };
const HINT_PIXELS = 50; // of the top of the map, which the hint covers

const view = {
  lon: study.centreLon,
  lat: 0,
  pixelsPerLat: PIXELS_PER_DEGREE.least,
  width: 1,
  height: 1,
  pixelsPerLon: PIXELS_PER_DEGREE.least,
};

const lonScaleAt = (lat) => Math.max(Math.cos(lat * RADIANS), 0.05);
const xOf = (lon) => view.width / 2 + (lon - view.lon) * view.pixelsPerLon;
const yOf = (lat) => view.height / 2 - (lat - view.lat) * view.pixelsPerLat;
const pixelOf = ([lon, lat]) => [xOf(lon), yOf(lat)];
const middlePixel = () => [view.width / 2, view.height / 2];
const pixelsApart = (first, second) => Math.hypot(first[0] - second[0], first[1] - second[1]);
const isOnScreen = ([x, y]) => x >= 0 && x <= view.width && y >= 0 && y <= view.height;

function placeOf([x, y]) {
  return [view.lon + (x - view.width / 2) / view.pixelsPerLon, view.lat - (y - view.height / 2) / view.pixelsPerLat];
}

function viewBounds() {
  const [[west, north], [east, south]] = [placeOf([0, 0]), placeOf([view.width, view.height])];
  return { west, south, east, north };
}

/** Moves the map so that a place lies at a pixel. */
function pin([lon, lat], [x, y], pixelsPerLat = view.pixelsPerLat) {
  view.pixelsPerLat = clamp(pixelsPerLat, PIXELS_PER_DEGREE.least, PIXELS_PER_DEGREE.most);
  view.lat = clamp(lat + (y - view.height / 2) / view.pixelsPerLat, -90, 90);
  view.pixelsPerLon = view.pixelsPerLat * lonScaleAt(view.lat);
  view.lon = clamp(lon - (x - view.width / 2) / view.pixelsPerLon, study.centreLon - 180, study.centreLon + 180);
  refresh();
}

const zoom = (factor, pixel = middlePixel()) => pin(placeOf(pixel), pixel, view.pixelsPerLat * factor);

function fit({ west, south, east, north }) {
  const middle = [(west + east) / 2, (south + north) / 2];
  const widthDeg = Math.max((east - west) * lonScaleAt(middle[1]), 0.05);
  const heightDeg = Math.max(north - south, 0.05);
  const pixelsPerLat = 0.86 * Math.min(view.width / widthDeg, (view.height - HINT_PIXELS) / heightDeg);
  pin(middle, [view.width / 2, (view.height + HINT_PIXELS) / 2], pixelsPerLat);
}

/** Brings a shape into view, unless it is there already and large enough to work on. */
function reveal(parts) {
  const bounds = boundsOf(parts);
  const corners = [pixelOf([bounds.west, bounds.south]), pixelOf([bounds.east, bounds.north])];
  if (!corners.every(isOnScreen) || pixelsApart(...corners) < 60) fit(bounds);
}

/** The largest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is no more than a limit. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((multiple) => multiple * power <= limit) ?? 1);
}
