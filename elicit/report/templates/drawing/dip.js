// The side to which a fault dips: the right of its trace, unless its dip direction names the other side.

const COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];
const LEAST_SINE_ACROSS = 0.25; // a dip direction within about 15° of the strike names no side

const azimuthOf = (degrees) => ((Math.round(degrees) % 360) + 360) % 360;
const compassPoint = (degrees) => COMPASS[Math.round(azimuthOf(degrees) / 45) % 8];

/** Whether a file from elsewhere gave the dip direction in a form that only the reader of the workbooks knows. */
const hasUnreadDipDirection = (zone) =>
  Object.keys(zone.otherProperties ?? {}).some((name) => /dip.*(dir|az|side|quad)/i.test(name));

/** 1 for the right of one line of the trace, −1 for its left, and 0 if there is no side to show. */
function dipSide(zone, line) {
  const { dip, dip_direction: directionDeg } = faultOf(zone);
  if (dip === 90 || hasUnreadDipDirection(zone)) return 0;
  if (directionDeg === undefined) return 1;
  const sine = Math.sin((directionDeg - strikeDeg(line)) * RADIANS);
  return Math.abs(sine) < LEAST_SINE_ACROSS ? 0 : Math.sign(sine);
}

/** The azimuth in degrees towards which the first line of the trace dips, or null. */
function dipAzimuth(zone) {
  const line = zone.parts[0][0];
  const side = dipSide(zone, line);
  return side ? azimuthOf(strikeDeg(line) + 90 * side) : null;
}

const canChangeDipSide = (zone) => zone.kind === "fault" && faultOf(zone).dip !== 90 && !hasUnreadDipDirection(zone);

const dipsAlongTrace = (zone) => canChangeDipSide(zone) && zone.parts.some(([line]) => !dipSide(zone, line));

function changeDipSide(zone) {
  const fault = faultOf(zone);
  if (fault.dip_direction === undefined) {
    changeZone(zone, { parts: zone.parts.map(([line]) => [[...line].reverse()]) });
  } else {
    const directionDeg = dipsAlongTrace(zone) ? strikeDeg(zone.parts[0][0]) + 90 : fault.dip_direction + 180;
    changeZone(zone, { fault: { ...fault, dip_direction: azimuthOf(directionDeg) } });
  }
}
