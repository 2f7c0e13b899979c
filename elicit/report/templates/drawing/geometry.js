// Distances and areas on the sphere, with edges that are straight in longitude and latitude.
//
// A corner is [lon, lat] in degrees. A shape is a list of parts, and a part is a list of paths of corners: an area's
// outline and then its holes, which do not repeat their first corner; or one line of a trace; or one point.

const EARTH_RADIUS_KM = 6371;
const RADIANS = Math.PI / 180;

/** Keeps a function's result for each object that it is given. Shapes and zones are replaced, never altered. */
function remembered(compute) {
  const results = new WeakMap();
  return (subject) => {
    if (!results.has(subject)) results.set(subject, compute(subject));
    return results.get(subject);
  };
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const isSamePlace = (first, second) => first[0] === second[0] && first[1] === second[1];

/** The whole turns of the globe, in degrees, that bring a longitude nearest to another. */
const turnsTo = (lon, centreLon) => 360 * Math.round((centreLon - lon) / 360);

function shifted(parts, shiftDeg) {
  if (!shiftDeg) return parts;
  const shift = ([lon, lat]) => [Number((lon + shiftDeg).toFixed(12)), lat];
  return parts.map((part) => part.map((path) => path.map(shift)));
}

const boundsOf = remembered((parts) => {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [lon, lat] of parts.flat(2)) {
    west = Math.min(west, lon);
    east = Math.max(east, lon);
    south = Math.min(south, lat);
    north = Math.max(north, lat);
  }
  return { west, south, east, north, middleLon: (west + east) / 2 };
});

const beside = (parts, lon) => shifted(parts, turnsTo(boundsOf(parts).middleLon, lon));

function boundsMeet(first, second) {
  const meetInLon = first.west <= second.east && second.west <= first.east;
  return meetInLon && first.south <= second.north && second.south <= first.north;
}

/** A path's edges, each as [start, end]. */
function edgesOf(path, isClosed) {
  const starts = isClosed ? path : path.slice(0, -1);
  return starts.map((start, index) => [start, path[(index + 1) % path.length]]);
}

/** 1 if a place is left of the line from start to end, −1 if it is right of it, and 0 if it is exactly on it. */
function sideOf(start, end, lon, lat) {
  const cross = (end[0] - start[0]) * (lat - start[1]) - (end[1] - start[1]) * (lon - start[0]);
  if (Math.abs(cross) > 1e-10) return Math.sign(cross);
  // Rounding could decide the sign, so it is found in whole numbers.
  const [x0, y0, x1, y1, x, y] = [...start, ...end, lon, lat].map((degrees) => BigInt(Math.round(degrees * 2 ** 90)));
  return Math.sign(Number((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)));
}

/** The longitudes, from west to east, at which an area's edges cross a parallel. */
function crossingsAt(parts, lat) {
  const edges = parts.flat().flatMap((ring) => edgesOf(ring, true));
  return edges
    .filter(([start, end]) => start[1] > lat !== end[1] > lat)
    .map(([start, end]) => start[0] + ((lat - start[1]) / (end[1] - start[1])) * (end[0] - start[0]))
    .sort((first, second) => first - second);
}

function contains(parts, [lon, lat]) {
  if (!boundsMeet(boundsOf(parts), { west: lon, east: lon, south: lat, north: lat })) return false;
  return crossingsAt(parts, lat).filter((crossing) => crossing > lon).length % 2 === 1;
}

/** The great-circle distance, and the azimuth in radians clockwise from north. */
function polar(origin, place) {
  const [phi0, phi] = [origin[1] * RADIANS, place[1] * RADIANS];
  const deltaLon = (place[0] - origin[0]) * RADIANS;
  const east = Math.cos(phi) * Math.sin(deltaLon);
  const north = Math.cos(phi0) * Math.sin(phi) - Math.sin(phi0) * Math.cos(phi) * Math.cos(deltaLon);
  const up = Math.sin(phi0) * Math.sin(phi) + Math.cos(phi0) * Math.cos(phi) * Math.cos(deltaLon);
  return { km: EARTH_RADIUS_KM * Math.atan2(Math.hypot(east, north), up), azimuth: Math.atan2(east, north) };
}

const lengthKm = remembered((parts) => {
  const edges = parts.flat().flatMap((line) => edgesOf(line, false));
  return sum(edges.map(([start, end]) => polar(start, end).km));
});

/** The azimuth in degrees of the line between a trace's ends, at its middle. */
function strikeDeg(line) {
  const [first, last] = [line[0], line.at(-1)];
  const middle = [(first[0] + last[0]) / 2, (first[1] + last[1]) / 2];
  const [ahead, behind] = [polar(middle, last).azimuth, polar(middle, first).azimuth];
  return Math.atan2(Math.sin(ahead) - Math.sin(behind), Math.cos(ahead) - Math.cos(behind)) / RADIANS;
}

/** A ring's area in square degrees, which is positive if it runs anticlockwise. */
function signedArea(ring) {
  return sum(edgesOf(ring, true).map(([start, end]) => ((start[0] - end[0]) * (start[1] + end[1])) / 2));
}

/**
 * An area as strips, in radians, that reach from each edge to the south pole. The area is those of sign 1, below its
 * northern edges, less those of sign −1, below its southern edges.
 */
const stripsOf = remembered((parts) =>
  parts.flatMap((part) =>
    part.flatMap((ring, ringIndex) => {
      const isHole = ringIndex > 0;
      const hasAreaOnLeft = signedArea(ring) > 0 !== isHole;
      const edges = edgesOf(ring, true).filter(([start, end]) => start[0] !== end[0]);
      return edges.map(([start, end]) => {
        const runsWest = end[0] < start[0];
        const [west, westLat, east, eastLat] = (runsWest ? [...end, ...start] : [...start, ...end]).map(
          (degrees) => degrees * RADIANS,
        );
        return { west, westLat, east, eastLat, sign: runsWest === hasAreaOnLeft ? 1 : -1 };
      });
    }),
  ),
);

/** ∫ sin(lat) d(lon) along a straight edge, in radians. */
function sineIntegral(width, startLat, endLat) {
  const halfRise = (endLat - startLat) / 2;
  const sinc = halfRise ? Math.sin(halfRise) / halfRise : 1;
  return width * Math.sin(startLat + halfRise) * sinc;
}

const areaKm2 = remembered((parts) => {
  const integralOf = (strip) => strip.sign * sineIntegral(strip.east - strip.west, strip.westLat, strip.eastLat);
  return EARTH_RADIUS_KM ** 2 * sum(stripsOf(parts).map(integralOf));
});

/** The exact area that two areas share. Two strips share what lies below the lower of their edges. */
function overlapKm2(parts, otherParts) {
  if (!boundsMeet(boundsOf(parts), boundsOf(otherParts))) return 0;
  const latAt = (strip, lon) =>
    strip.westLat + ((lon - strip.west) / (strip.east - strip.west)) * (strip.eastLat - strip.westLat);
  const otherStrips = stripsOf(otherParts);
  let integral = 0;
  for (const strip of stripsOf(parts)) {
    for (const other of otherStrips) {
      const west = Math.max(strip.west, other.west);
      const east = Math.min(strip.east, other.east);
      if (west >= east) continue;
      const lowerLatAt = (lon) => Math.min(latAt(strip, lon), latAt(other, lon));
      const westGap = latAt(strip, west) - latAt(other, west);
      const eastGap = latAt(strip, east) - latAt(other, east);
      const crossing = westGap * eastGap < 0 ? west + ((east - west) * westGap) / (westGap - eastGap) : east;
      const westOfCrossing = sineIntegral(crossing - west, lowerLatAt(west), lowerLatAt(crossing));
      const eastOfCrossing = sineIntegral(east - crossing, lowerLatAt(crossing), lowerLatAt(east));
      integral += strip.sign * other.sign * (westOfCrossing + eastOfCrossing);
    }
  }
  return EARTH_RADIUS_KM ** 2 * integral;
}
