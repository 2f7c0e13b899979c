// An area's earthquakes by size. A test holds this to Record.within in elicit/catalog/record.py.

// An epicentre on an edge goes to the west or south, so that neighbours never share it.
const NUDGE_LON = 1e-8;
const NUDGE_LAT = 1e-9;

function firstEventFrom(lat) {
  let [low, high] = [0, events.lat.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (events.lat[middle] - NUDGE_LAT < lat) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The indices of the epicentres that have an odd number of edges to their east. */
function eventsInside(parts) {
  const { south, north, middleLon } = boundsOf(parts);
  const first = firstEventFrom(south);
  const isInside = new Uint8Array(firstEventFrom(north) - first);
  for (const [start, end] of parts.flat().flatMap((ring) => edgesOf(ring, true))) {
    const [lower, upper] = start[1] < end[1] ? [start, end] : [end, start];
    const stop = firstEventFrom(upper[1]);
    for (let event = firstEventFrom(lower[1]); event < stop; event++) {
      const lon = events.lon[event] - NUDGE_LON + turnsTo(events.lon[event], middleLon);
      if (sideOf(lower, upper, lon, events.lat[event] - NUDGE_LAT) > 0) isInside[event - first] ^= 1;
    }
  }
  const inside = [];
  isInside.forEach((flag, index) => flag && inside.push(first + index));
  return inside;
}

/** Each band's complete years, averaged by area over the regions of completeness. */
function completeYears(parts) {
  const { middleLon } = boundsOf(parts);
  const shareOf = (region) => (region.length ? overlapKm2(parts, beside(region, middleLon)) / areaKm2(parts) : 0);
  const shares = catalog.regions.map(shareOf);
  shares.push(1 - sum(shares)); // everywhere else
  return catalog.years[0].map((_, band) => sum(shares.map((share, region) => share * catalog.years[region][band])));
}

function isLarger(event, other) {
  const excess = events.sizeInScale[event] - events.sizeInScale[other];
  return excess > 0 || (excess === 0 && events.year[event] < events.year[other]);
}

/** The number of all of an area's earthquakes and of the dependent ones, the largest, and the table by size. */
const countsIn = remembered((parts) => {
  const inside = eventsInside(parts);
  const bands = completeYears(parts).map((years, band) => {
    return { low: catalog.edges[band], high: catalog.edges[band + 1], recorded: 0, complete: 0, years };
  });
  let largest = inside[0];
  let dependent = 0;
  for (const event of inside) {
    if (isLarger(event, largest)) largest = event;
    const band = bands[events.band[event]];
    if (!events.isIndependent[event]) dependent++;
    else if (band) {
      band.recorded += events.weight[event];
      if (events.isComplete[event]) band.complete += events.weight[event];
    }
  }
  const usable = bands.filter((band) => band.years > 1e-6);
  while (usable.length && !usable.at(-1).recorded) usable.pop();
  const withRates = usable.map((band) => ({ ...band, annualRate: band.complete / band.years }));
  return { total: inside.length, dependent, largest, bands: withRates };
});
