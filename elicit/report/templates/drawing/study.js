// What the page knows of the study, as elicit/report/pages/drawing.py wrote it.

const study = JSON.parse(document.getElementById("study").textContent);

/** The numbers of a packed column. */
function unpacked({ type, base64, offset, divisor }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const ArrayOfType = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float64: Float64Array }[type];
  return new Float64Array(new ArrayOfType(bytes.buffer)).map((value) => (value + offset) / divisor);
}

function unpackedLines(packedLines) {
  const [lons, lats] = [unpacked(packedLines.lon), unpacked(packedLines.lat)];
  const lines = Array.from({ length: packedLines.count }, () => []);
  unpacked(packedLines.line).forEach((line, index) => lines[line].push([lons[index], lats[index]]));
  return lines;
}

const catalog = study.catalog;

/** The earthquakes from south to north, as a column for each property. */
const events = Object.fromEntries(
  Object.entries(catalog?.events ?? {}).map(([name, column]) => [name, unpacked(column)]),
);
