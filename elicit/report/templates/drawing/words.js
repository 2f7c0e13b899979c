// Numbers and zones as people read them, and the elements that hold them. Text is never taken for markup.

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

const tableRow = (cells) => element("tr", ...cells.map((cell) => element("td", cell)));

const plain = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
const significant = new Intl.NumberFormat("en", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 }).format;
const measured = (value) => (value >= 100 ? plain(Math.round(value)) : significant(value));
const counted = (count, noun) => `${plain(count)} ${noun}${count === 1 ? "" : "s"}`;

function withHemisphere(degrees, decimals, negative, positive) {
  const angle = Math.abs(degrees).toFixed(decimals);
  if (Number(angle) % 180 === 0) return `${angle}°`;
  return `${angle}°${degrees > 0 ? positive : negative}`;
}

const longitude = (lon, decimals) => withHemisphere(lon + turnsTo(lon, 0), decimals, "W", "E");
const latitude = (lat, decimals) => withHemisphere(lat, decimals, "S", "N");

const eventWords = (event) => `${catalog.scales[events.scale[event]]} ${events.size[event]} in ${events.year[event]}`;

function extentWords(zone) {
  if (zone.kind === "area") return `${measured(areaKm2(zone.parts))} km²`;
  return zone.kind === "fault" ? `${measured(lengthKm(zone.parts))} km long` : counted(zone.parts.length, "point");
}

function dipWords(zone) {
  const { dip } = faultOf(zone);
  const azimuth = dipAzimuth(zone);
  if (dip === 90) return "It is vertical.";
  if (hasUnreadDipDirection(zone)) return "It keeps the dip direction of the file that you opened.";
  if (azimuth === null) return "";
  const side = `to the ${compassPoint(azimuth)}, on the side of the ticks.`;
  return dip === undefined ? `Unless it is vertical, it dips ${side}` : `It dips ${dip}° ${side}`;
}

function faultWords(zone) {
  const { top, bottom, rake } = faultOf(zone);
  const known = [`top ${top} km`, `bottom ${bottom} km`, `rake ${rake}°`].filter(
    (_, index) => [top, bottom, rake][index] !== undefined,
  );
  const kept = known.length ? `It has ${known.join(", ")}. ` : "";
  return `${dipWords(zone)} ${kept}Give your own dip, depths and rake in the workbook.`;
}
