// The zones as the GeoJSON file that lies beside a workbook, and back.

const FAULT_PROPERTIES = ["dip", "dip_direction", "top", "bottom", "rake"];
const NAMING_PROPERTIES = ["zone", "name", "id"];
const GEOMETRY_TYPES = { area: "Polygon", fault: "LineString", point: "Point" };

class UnreadableFile extends Error {}

/** Closed rings, with the outline anticlockwise and its holes clockwise, as RFC 7946 has them. */
function polygonCoordinates(part) {
  return part.map((ring, index) => {
    const closed = [...ring, ring[0]];
    return signedArea(ring) > 0 === (index === 0) ? closed : closed.reverse();
  });
}

function featureOf(zone) {
  const toCoordinates = { area: polygonCoordinates, fault: ([line]) => line, point: ([[point]]) => point }[zone.kind];
  const coordinates = beside(zone.parts, 0).map(toCoordinates);
  const type = GEOMETRY_TYPES[zone.kind];
  const isMultiple = coordinates.length > 1;
  const geometry = isMultiple ? { type: `Multi${type}`, coordinates } : { type, coordinates: coordinates[0] };
  const properties = { ...zone.otherProperties, zone: nameOf(zone), ...faultOf(zone) };
  if (zone.origin && nameKey(zone.origin) !== keyOf(zone)) properties.base_zone = zone.origin;
  return { type: "Feature", properties, geometry };
}

/** Only these are saved: the others come from the base map. */
const drawnZones = (zones) => zones.filter((zone) => statusOf(zone) !== "base");

const geojsonOf = remembered((zones) => {
  const removed = JSON.stringify(removedBaseZones(zones).map((zone) => zone.name));
  const features = drawnZones(zones).map((zone) => JSON.stringify(featureOf(zone)));
  return `{"type": "FeatureCollection", "removed_base_zones": ${removed}, "features": [\n${features.join(",\n")}\n]}\n`;
});

/** A path whose longitudes are continuous across the antimeridian. */
function readPath(positions, kind) {
  const path = [];
  for (const [lon, lat] of positions) {
    if (!(Number.isFinite(lon) && Number.isFinite(lat) && Math.abs(lon) <= 360 && Math.abs(lat) <= 90)) {
      throw new UnreadableFile("has a corner that is not a longitude and a latitude in degrees");
    }
    path.push([lon + turnsTo(lon, path.at(-1)?.[0] ?? lon), lat]);
  }
  if (kind === "area" && path.length && isSamePlace(path[0], path.at(-1))) path.pop();
  if (path.length < FEWEST_CORNERS[kind]) throw new UnreadableFile("has too few corners");
  return path;
}

function readShape(geometry) {
  const type = geometry.type.replace(/^Multi/, "");
  const kind = Object.keys(GEOMETRY_TYPES).find((each) => GEOMETRY_TYPES[each] === type);
  if (!kind) throw new UnreadableFile("is not an area, a line or a point");
  const toPaths = { area: (rings) => rings, fault: (line) => [line], point: (point) => [[point]] }[kind];
  const coordinates = type === geometry.type ? [geometry.coordinates] : geometry.coordinates;
  const parts = coordinates.map((part) => toPaths(part).map((positions) => readPath(positions, kind)));
  if (!parts.length || parts.some((part) => !part.length)) throw new UnreadableFile("has too few corners");
  const { middleLon } = boundsOf([parts[0].slice(0, 1)]);
  const together = parts.map((part) => part.map((path) => beside([[path]], middleLon)[0][0]));
  return { kind, parts: beside(together, study.centreLon) };
}

function readFeature(feature) {
  const { base_zone: baseName, ...otherProperties } = feature.properties ?? {};
  const filled = Object.keys(otherProperties).filter((key) => String(otherProperties[key] ?? "").trim());
  const namingKey = NAMING_PROPERTIES.map((name) => filled.find((key) => key.toLowerCase() === name)).find(Boolean);
  const name = String(namingKey ? otherProperties[namingKey] : (feature.id ?? ""));
  delete otherProperties[namingKey];
  const shape = readShape(feature.geometry);
  const fault = {};
  for (const key of shape.kind === "fault" ? FAULT_PROPERTIES : []) {
    if (!Number.isFinite(otherProperties[key])) continue;
    fault[key] = otherProperties[key];
    delete otherProperties[key];
  }
  const origin = baseZonesByKey.get(nameKey(String(baseName ?? name)))?.name;
  return newZone({ name, ...shape, fault, otherProperties, origin });
}

/** The base map with a file's changes. Throws UnreadableFile. */
function zonesFrom(text) {
  if (text.includes("\ufffd")) throw new UnreadableFile("Its text is not in UTF-8");
  let collection;
  try {
    collection = JSON.parse(text);
  } catch {
    throw new UnreadableFile("It is not valid GeoJSON");
  }
  const features = collection?.type === "Feature" ? [collection] : collection?.features;
  if (!Array.isArray(features) || !features.length) throw new UnreadableFile("It holds no zones");
  if (collection.crs && !/CRS:?84|\b4326\b/i.test(JSON.stringify(collection.crs))) {
    throw new UnreadableFile("It is not in WGS 84 longitude and latitude");
  }
  const drawn = features.map((feature, index) => {
    try {
      return readFeature(feature);
    } catch (error) {
      const reason = error instanceof UnreadableFile ? error.message : "has no geometry that can be read";
      throw new UnreadableFile(`Its feature ${index + 1} ${reason}`);
    }
  });
  const removed = [collection.removed_base_zones ?? []].flat().map((name) => nameKey(String(name)));
  const replacedKeys = new Set([...removed, ...drawn.map(keyOf)]);
  return [...baseZones.filter((zone) => !replacedKeys.has(keyOf(zone))), ...drawn];
}
