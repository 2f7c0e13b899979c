// The map: the backdrop, and over it the graticule, the zones, the sites, their names and the handles.

const COLOURS = { base: "#5d7186", changed: "#0072b2", new: "#0072b2", selected: "#d55e00", problem: "#c4001a" };
const INK = "#1d2733";
const MOST_LABELS = 60;
const LONGEST_LABEL = 32;
const TICK = { spacing: 18, length: 11 }; // pixels

function writeLabel(context, text, [x, y], colour, align = "center") {
  Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  Object.assign(context, { strokeStyle: "rgb(255 255 255 / 0.9)", lineWidth: 3.5 });
  context.setLineDash([]);
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

function paintGraticule(context) {
  const { west, south, east, north } = viewBounds();
  const multiples = (from, to, pixelsPerDegree) => {
    const step = Math.min(roundStep(220 / pixelsPerDegree), 30);
    const first = Math.ceil(from / step);
    const values = Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
    return [values, Math.max(0, -Math.floor(Math.log10(step) + 1e-9))];
  };
  const [lons, lonDecimals] = multiples(west, east, view.pixelsPerLon);
  const [lats, latDecimals] = multiples(Math.max(south, -90), Math.min(north, 90), view.pixelsPerLat);
  context.beginPath();
  for (const lon of lons) addPath(context, [[lon, Math.max(south, -90)], [lon, Math.min(north, 90)]]);
  for (const lat of lats) addPath(context, [[west, lat], [east, lat]]);
  stroke(context, "rgb(22 50 79 / 0.09)", 1);
  context.font = "11px sans-serif";
  for (const lon of lons) writeLabel(context, longitude(lon, lonDecimals), [xOf(lon), view.height - 9], "#566270");
  for (const lat of lats) writeLabel(context, latitude(lat, latDecimals), [5, yOf(lat)], "#566270", "left");
}

function paintDot(context, pixel, radius, fill, rim, rimWidth = 1.5) {
  context.beginPath();
  context.arc(...pixel, radius, 0, 2 * Math.PI);
  context.fillStyle = fill;
  context.fill();
  stroke(context, rim, rimWidth);
}

function addDipTicks(context, line, side) {
  let toNextTick = TICK.spacing / 2;
  for (const ends of edgesOf(line.map(pixelOf), false)) {
    const length = pixelsApart(...ends);
    const [[x0, y0], [x1, y1]] = ends;
    const tickScale = (side * TICK.length) / length;
    for (; toNextTick < length; toNextTick += TICK.spacing) {
      const [x, y] = along(ends, toNextTick / length);
      if (!isOnScreen([x, y])) continue;
      context.moveTo(x, y);
      context.lineTo(x - (y1 - y0) * tickScale, y + (x1 - x0) * tickScale);
    }
    toNextTick -= length;
  }
}

function paintZone(context, zone, colour, isSelected) {
  if (zone.kind === "point") {
    for (const { pixel } of cornersOf(zone)) paintDot(context, pixel, 5, colour, "#fff");
    return;
  }
  const width = (zone.kind === "fault" ? 1.9 : 1.3) + (isSelected ? 0.7 : 0);
  context.beginPath();
  for (const path of zone.parts.flat()) addPath(context, path, zone.kind === "area");
  if (zone.kind === "area" && colour !== COLOURS.base) {
    context.fillStyle = `${colour}14`;
    context.fill("evenodd");
  }
  if (zone.kind === "fault" && hasEnoughCorners(zone)) {
    for (const [line] of zone.parts) addDipTicks(context, line, dipSide(zone, line));
  }
  stroke(context, "rgb(255 255 255 / 0.7)", width + 2);
  stroke(context, colour, width);
}

/** Dashes show where the base map had a zone that is now changed or gone. */
function paintFormerOutlines(context) {
  const changed = state.zones.filter((zone) => statusOf(zone) === "changed");
  const former = [...removedBaseZones(state.zones), ...changed.map((zone) => baseZonesByKey.get(keyOf(zone)))];
  context.beginPath();
  for (const zone of former) for (const path of zone.parts.flat()) addPath(context, path, zone.kind === "area");
  stroke(context, `${COLOURS.base}99`, 1, [5, 4]);
}

/** Places for an area's name, the best first: well inside it, and not inside a smaller zone. */
const areaLabelPlaces = remembered((parts) => {
  const { south, north } = boundsOf(parts);
  const places = [0.5, 0.7, 0.3, 0.85, 0.15].flatMap((share) => {
    const lat = south + share * (north - south);
    const lons = crossingsAt(parts, lat);
    const spans = lons.flatMap((lon, index) => (index % 2 ? [[lons[index - 1], lon]] : []));
    const [widest] = spans.sort((first, second) => second[1] - second[0] - (first[1] - first[0]));
    return widest ? [[(widest[0] + widest[1]) / 2, lat]] : [];
  });
  const clear = places.filter((place) => smallestAreaAt(place)?.parts === parts);
  return [...clear, ...places];
});

function labelPixels(zone) {
  if (zone.kind === "area") return areaLabelPlaces(zone.parts).map(pixelOf);
  const line = zone.parts[0][0];
  const [upper, lower] = [line[0], line.at(-1)].map(pixelOf).sort((first, second) => first[1] - second[1]);
  return [[upper[0], upper[1] - 16], [lower[0], lower[1] + 16]];
}

/** Gives a function that writes a name at the first of some pixels where it covers no other, and no site. */
function labeller(context) {
  const sitePixels = study.sites.length > MOST_LABELS ? [] : study.sites.map((site) => pixelOf(site.place));
  const boxes = sitePixels.map(([x, y]) => ({ west: x - 7, east: x + 7, south: y - 7, north: y + 6 }));
  return (name, pixels, colour) => {
    const text = name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
    const halfWidth = context.measureText(text).width / 2 + 3;
    const boxAt = ([x, y]) => ({ west: x - halfWidth, east: x + halfWidth, south: y - 8, north: y + 8 });
    const pixel = pixels.find((each) => isOnScreen(each) && !boxes.some((box) => boundsMeet(box, boxAt(each))));
    if (!pixel) return;
    boxes.push(boxAt(pixel));
    writeLabel(context, text, pixel, colour);
  };
}

function paintSites(context, label) {
  const sites = study.sites.filter((site) => isOnScreen(pixelOf(site.place)));
  const size = sites.length > MOST_LABELS ? 3 : 7;
  for (const site of sites) {
    const [x, y] = pixelOf(site.place);
    context.beginPath();
    context.moveTo(x, y - size);
    context.lineTo(x + size, y + 0.7 * size);
    context.lineTo(x - size, y + 0.7 * size);
    context.closePath();
    stroke(context, "#fff", 3);
    context.fillStyle = INK;
    context.fill();
    if (sites.length <= MOST_LABELS) label(site.name, [[x, y + 16], [x, y - 17]], INK);
  }
}

function paintHandles(context, zone, colour) {
  const handles = handlesOf(zone);
  for (const { pixel } of state.draft ? [] : (handles?.middles ?? [])) {
    paintDot(context, pixel, 3.5, `${colour}99`, "#fff", 1);
  }
  for (const corner of handles?.corners ?? []) {
    const isChosen = ["part", "path", "index"].every((key) => corner[key] === state.corner?.[key]);
    paintDot(context, corner.pixel, isChosen ? 7 : 5, isChosen ? colour : "#fff", isChosen ? "#fff" : colour, 2);
  }
}

function showScaleBar() {
  const kmPerPixel = (EARTH_RADIUS_KM * RADIANS) / view.pixelsPerLat;
  const barKm = roundStep(140 * kmPerPixel);
  byId("scale").style.width = `${barKm / kmPerPixel}px`;
  setText(byId("scale"), barKm < 1 ? `${plain(1000 * barKm)} m` : `${plain(barKm)} km`);
}

function paintMap(shown, shownProblem) {
  const context = clearedContext(canvas);
  paintBackdrop(context);
  paintGraticule(context);
  paintFormerOutlines(context);
  const colourOf = (zone) => {
    if (zone.id === state.selectedId) return COLOURS[shownProblem ? "problem" : "selected"];
    return COLOURS[problemOf(zone) ? "problem" : statusOf(zone)];
  };
  const bounds = viewBounds();
  const inView = state.zones.filter((zone) => boundsMeet(boundsOf(zone.parts), bounds));
  const others = inView.filter((zone) => zone.id !== state.selectedId);
  for (const zone of others) paintZone(context, zone, colourOf(zone), false);
  const shownColour = COLOURS[shownProblem ? "problem" : "selected"];
  if (shown) paintZone(context, shown, shownColour, true);

  context.font = "600 12.5px sans-serif";
  const label = labeller(context);
  paintSites(context, label);
  const selected = state.draft ? [] : inView.filter((zone) => zone.id === state.selectedId);
  const named = others.length > MOST_LABELS ? others.filter((zone) => statusOf(zone) !== "base") : others;
  for (const zone of [...selected, ...named.slice(0, MOST_LABELS)]) label(zone.name, labelPixels(zone), colourOf(zone));

  if (shown) paintHandles(context, shown, shownColour);
  if (state.snappedTo) paintDot(context, pixelOf(state.snappedTo), 11, "transparent", "#009e73", 2.5);
  if (shownProblem?.place) paintDot(context, pixelOf(shownProblem.place), 13, "#c4001a22", COLOURS.problem, 2.5);
  showScaleBar();
}
