// What lies under the pointer. A reach is how near, in pixels, the pointer must come.

const CORNER_DECIMALS = 5; // about a metre
const MOST_HANDLES = 600;
const SHORTEST_EDGE_WITH_HANDLE = 36; // pixels

/** Each path of a zone, with its position there. */
const pathsOf = (zone) =>
  zone.parts.flatMap((paths, part) => paths.map((corners, path) => ({ corners, part, path })));

function nearest(candidates, pixel, reach) {
  let best = null;
  for (const candidate of candidates) {
    const distance = pixelsApart(candidate.pixel, pixel);
    if (distance <= reach) [best, reach] = [candidate, distance];
  }
  return best;
}

function isNear(zone, [x, y], reach) {
  const [[west, north], [east, south]] = [placeOf([x - reach, y - reach]), placeOf([x + reach, y + reach])];
  return boundsMeet(boundsOf(zone.parts), { west, south, east, north });
}

function cornersOf(zone) {
  return pathsOf(zone).flatMap(({ corners, part, path }) =>
    corners.map((place, index) => ({ part, path, index, place, pixel: pixelOf(place) })),
  );
}

/** Each edge by its ends in pixels, and by the position that a new corner on it would take. */
function screenEdgesOf(zone) {
  return pathsOf(zone).flatMap(({ corners, part, path }) =>
    edgesOf(corners.map(pixelOf), zone.kind === "area").map((ends, index) => ({ part, path, index: index + 1, ends })),
  );
}

const along = ([start, end], share) => [0, 1].map((axis) => start[axis] + share * (end[axis] - start[axis]));

function edgeAt(zone, pixel, reach) {
  const closestPoints = screenEdgesOf(zone).map((edge) => {
    const [[x0, y0], [x1, y1]] = edge.ends;
    const share = ((pixel[0] - x0) * (x1 - x0) + (pixel[1] - y0) * (y1 - y0)) / (pixelsApart(...edge.ends) ** 2 || 1);
    return { ...edge, pixel: along(edge.ends, clamp(share, 0, 1)), isNew: true };
  });
  return nearest(closestPoints, pixel, reach);
}

/** The corners in view, and the middles of edges, where one can be added. None if there are too many to tell apart. */
function handlesOf(zone) {
  const corners = cornersOf(zone).filter((corner) => isOnScreen(corner.pixel));
  if (corners.length > MOST_HANDLES) return null;
  const middles = screenEdgesOf(zone)
    .filter((edge) => pixelsApart(...edge.ends) > SHORTEST_EDGE_WITH_HANDLE)
    .map((edge) => ({ ...edge, pixel: along(edge.ends, 0.5), isNew: true, isMiddle: true }));
  return { corners, middles };
}

function handleAt(pixel, reach) {
  const zone = selectedZone();
  const handles = zone && !state.draft && handlesOf(zone);
  if (!handles) return null;
  const handle = nearest(handles.corners, pixel, reach) ?? nearest(handles.middles, pixel, reach);
  return handle ?? edgeAt(zone, pixel, reach / 2);
}

function smallestAreaAt(place) {
  const areas = state.zones.filter((zone) => zone.kind === "area" && contains(zone.parts, place));
  return areas.sort((first, second) => areaKm2(first.parts) - areaKm2(second.parts))[0];
}

/** A trace or a point comes before an outline, and that before the inside of an area. */
function zoneAt(pixel, reach) {
  const isTouched = (zone) => edgeAt(zone, pixel, reach / 2) || nearest(cornersOf(zone), pixel, reach);
  const touched = state.zones.filter((zone) => isNear(zone, pixel, reach) && isTouched(zone));
  const around = smallestAreaAt(placeOf(pixel));
  return touched.find((zone) => zone.kind !== "area") ?? (touched.includes(around) ? around : (touched[0] ?? around));
}

function neighbourCornerAt(pixel, reach) {
  const neighbours = state.zones.filter((zone) => zone.id !== state.selectedId && isNear(zone, pixel, reach));
  return nearest(neighbours.flatMap(cornersOf), pixel, reach)?.place ?? null;
}

function cornerPlaceAt(pixel) {
  const [lon, lat] = placeOf(pixel);
  return [lon, clamp(lat, -90, 90)].map((degrees) => Number(degrees.toFixed(CORNER_DECIMALS)));
}

/** The largest of the epicentres that are shown at a pixel, if any. */
function eventAt([x, y], reach) {
  let largest;
  const stop = firstEventFrom(placeOf([x, y - reach])[1]);
  for (let event = firstEventFrom(placeOf([x, y + reach])[1]); event < stop; event++) {
    const isHit = Math.abs(xOf(shownLons[event]) - x) <= reach && isShown(event);
    if (isHit && (largest === undefined || isLarger(event, largest))) largest = event;
  }
  return largest;
}
