// What `elicit check` would say of a zone. The rules are those of elicit/panel/geometry/outlines.py.
//
// A problem has a message, and may have a place. It stops the file from being saved, unless it is only a caution.

const ROUNDING = 1e-9; // the share of an area that is put down to rounding
const SHARPEST_TURN_DEG = 135;

function withoutRepeats(path, isClosed) {
  const before = (index) => (index || isClosed ? path.at(index - 1) : null);
  return path.filter((corner, index) => !before(index) || !isSamePlace(corner, before(index)));
}

/** Where two edges cross, or the ends by which they touch. */
function meetingOf([a, b], [c, d]) {
  const sides = [sideOf(c, d, ...a), sideOf(c, d, ...b), sideOf(a, b, ...c), sideOf(a, b, ...d)];
  if (sides[0] * sides[1] < 0 && sides[2] * sides[3] < 0) {
    const offsetOf = ([lon, lat]) => (d[0] - c[0]) * (lat - c[1]) - (d[1] - c[1]) * (lon - c[0]);
    const share = offsetOf(a) / (offsetOf(a) - offsetOf(b));
    return { crosses: true, places: [[a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]] };
  }
  const isBetween = (place, start, end) =>
    [0, 1].every((axis) => (place[axis] - start[axis]) * (place[axis] - end[axis]) <= 0);
  const touches = (end, index) => sides[index] === 0 && (index < 2 ? isBetween(end, c, d) : isBetween(end, a, b));
  return { crosses: false, places: [a, b, c, d].filter(touches) };
}

/** Each pair of edges of these rings whose bounds meet. */
function* nearbyEdges(rings) {
  const edges = rings.flatMap((ring, ringIndex) =>
    edgesOf(ring, true).map((ends, index) => {
      const [[lon0, lat0], [lon1, lat1]] = ends;
      const [west, east] = [Math.min(lon0, lon1), Math.max(lon0, lon1)];
      return { ends, ringIndex, index, west, east, south: Math.min(lat0, lat1), north: Math.max(lat0, lat1) };
    }),
  );
  edges.sort((first, second) => first.west - second.west);
  for (const [position, edge] of edges.entries()) {
    for (let next = position + 1; next < edges.length && edges[next].west <= edge.east; next++) {
      if (boundsMeet(edge, edges[next])) yield [edge, edges[next]];
    }
  }
}

/** A ring may not meet itself, and may touch another in one place only. */
function crossingProblem(rings) {
  const touchByPair = new Map();
  for (const [edge, other] of nearbyEdges(rings)) {
    const { crosses, places } = meetingOf(edge.ends, other.ends);
    if (!places.length) continue;
    if (edge.ringIndex === other.ringIndex) {
      const areNeighbours = [1, rings[edge.ringIndex].length - 1].includes(Math.abs(edge.index - other.index));
      if (areNeighbours && places.every((place) => isSamePlace(place, places[0]))) continue;
      return { message: "The outline crosses itself at the red ring. Move or delete a corner.", place: places[0] };
    }
    const pair = [edge.ringIndex, other.ringIndex].sort().join();
    if (!touchByPair.has(pair)) touchByPair.set(pair, places[0]);
    if (crosses || places.some((place) => !isSamePlace(place, touchByPair.get(pair)))) {
      return { message: "A hole crosses the outline or another hole at the red ring.", place: places[0] };
    }
  }
  return null;
}

function firstOverlapping(areas) {
  const overlaps = (area, other) => overlapKm2(area, other) > ROUNDING * (areaKm2(area) + areaKm2(other));
  return areas.find((area, index) => areas.slice(0, index).some((other) => overlaps(area, other)));
}

function partProblem(part) {
  const rings = part.map((ring) => withoutRepeats(ring, true));
  if (rings.some((ring) => ring.length < 3)) return { message: "An outline needs three different corners." };
  const crossing = crossingProblem(rings);
  if (crossing) return crossing;
  const [outline, ...holes] = rings.map((ring) => [[ring]]);
  const { west, south, east, north } = boundsOf(outline);
  if (Math.abs(signedArea(rings[0])) <= ROUNDING * Math.max(east - west, north - south) ** 2) {
    return { message: "The corners lie on one line, so the outline has no area." };
  }
  const stray = holes.find((hole) => overlapKm2(hole, outline) < areaKm2(hole) / 2) ?? firstOverlapping(holes);
  return stray ? { message: "A hole lies outside the area.", place: stray[0][0][0] } : null;
}

const areaProblem = remembered((parts) => {
  const { west, east } = boundsOf(parts);
  if (east - west >= 180) return { message: "An area must span less than 180° of longitude. Divide it." };
  const problem = parts.map(partProblem).find(Boolean);
  if (problem) return problem;
  const overlapping = firstOverlapping(parts.map((part) => [part]));
  return overlapping ? { message: "Two of its parts overlap. Move them apart." } : null;
});

function sharpTurn(line) {
  const lonScale = Math.cos(line[0][1] * RADIANS);
  const headings = edgesOf(line, false).map(([start, end]) =>
    Math.atan2(end[1] - start[1], (end[0] - start[0]) * lonScale),
  );
  const isSharp = (index) => Math.cos(headings[index] - headings[index - 1]) < Math.cos(SHARPEST_TURN_DEG * RADIANS);
  return line.find((_, index) => index > 0 && index < headings.length && isSharp(index));
}

const traceProblem = remembered((parts) => {
  for (const [line] of parts) {
    const { west, south, east, north } = boundsOf([[line]]);
    if (Math.max(east - west, north - south) > 60) return { message: "A trace may span at most 60°. Divide it." };
    if (Math.hypot(line[0][0] - line.at(-1)[0], line[0][1] - line.at(-1)[1]) < 1e-4) {
      return { message: "The trace ends where it starts. Move one of its ends.", place: line[0] };
    }
  }
  const place = parts.map(([line]) => sharpTurn(withoutRepeats(line, false))).find(Boolean);
  const message = "The trace doubles back at the red ring, so that part of it counts twice.";
  return place ? { message, place, isCaution: true } : null;
});

function shapeProblem(zone) {
  if (zone.kind === "point") return null;
  if (zone.kind === "area") return areaProblem(zone.parts);
  const problem = traceProblem(zone.parts);
  if ((problem && !problem.isCaution) || !dipsAlongTrace(zone)) return problem;
  const directionDeg = faultOf(zone).dip_direction;
  return { message: `The trace runs along its dip direction of ${directionDeg}°. Turn it, or press Change dip side.` };
}

function nameProblem(zone) {
  const key = keyOf(zone);
  if (!key) return { message: "Give it a name." };
  if (key === "all") return { message: "In the workbook, “all” stands for every zone. Choose another name." };
  if (zoneCountsByKey(state.zones).get(key) > 1) {
    return { message: "Another zone has this name; capitals and spaces do not count. Rename or delete one of them." };
  }
  return null;
}

const problemOf = (zone) => nameProblem(zone) ?? (statusOf(zone) === "base" ? null : shapeProblem(zone));
