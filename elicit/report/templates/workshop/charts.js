// The hazard curves, the spectrum, and the two lists of bars.

const MOST_BARS = 8;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const sizes = { rem: 16, curves: {}, spectrum: {} };

function measureCharts() {
  sizes.rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  for (const id of ["curves", "spectrum"]) sizes[id] = byId(id).getBoundingClientRect();
}

// A frame with its grid and labels. Each axis has `low`, `high`, `ticks` as [value, label], and a `title`.
function frame(id, across, up) {
  const { rem } = sizes;
  const [left, right, top, bottom] = [4 * rem, sizes[id].width - 1.2 * rem, 0.5 * rem, sizes[id].height - 2.7 * rem];
  const x = (value) => left + ((right - left) * (value - across.low)) / (across.high - across.low);
  const y = (value) => bottom + ((top - bottom) * (value - up.low)) / (up.high - up.low);
  const text = (label, attributes) => svg("text", { "text-anchor": "middle", ...attributes }, label);
  const parts = [
    ...across.ticks.flatMap(([value, label]) => [
      svg("path", { class: "grid", d: `M${x(value)} ${top}V${bottom}` }),
      text(label, { x: x(value), y: bottom + 1.1 * rem }),
    ]),
    ...up.ticks.flatMap(([value, label]) => [
      svg("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }),
      text(label, { x: left - 0.3 * rem, y: y(value) + 0.3 * rem, "text-anchor": "end" }),
    ]),
    text(across.title, { x: (left + right) / 2, y: bottom + 2.35 * rem }),
    text(up.title, { transform: `translate(${0.9 * rem} ${(top + bottom) / 2}) rotate(-90)` }),
  ];
  const [width, height] = [Math.max(right - left, 1), Math.max(bottom - top, 1)];
  const inside = svg("svg", { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` });
  byId(id).replaceChildren(...parts, inside);
  const line = (points, attributes) => {
    const drawn = points.filter((point) => point.every(Number.isFinite));
    const coordinates = drawn.map((point) => `${x(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}`);
    inside.append(svg("polyline", { points: coordinates.join(" "), ...attributes }));
  };
  const dot = (point, attributes) => {
    if (!point.every(Number.isFinite)) return;
    inside.append(svg("circle", { cx: x(point[0]), cy: y(point[1]), r: 0.3 * rem, ...attributes }));
  };
  return { line, dot };
}

function wholeNumbers(low, high) {
  return Array.from({ length: Math.floor(high) - Math.ceil(low) + 1 }, (_, index) => Math.ceil(low) + index);
}

function levelTicks(measure, low, high) {
  if (measure.kind === "MMI") return wholeNumbers(low, high).map((value) => [value, String(value)]);
  const leads = high - low > 5.5 ? [1] : high - low > 3.6 ? [1, 3] : [1, 2, 5];
  return wholeNumbers(low / Math.LN10 - 1, high / Math.LN10)
    .flatMap((decade) => leads.map((lead) => Number(`${lead}e${decade}`)))
    .map((value) => [Math.log(value), String(value)])
    .filter(([value]) => low <= value && value <= high);
}

// The frame follows the starting curve alone, so that it stands still while weights move.
function drawCurves(branchCurves) {
  const [place, measure] = [shownPlace(), DATA.measures[view.measure]];
  const [start, now] = [START.at(place), view.hazard.at(place)];
  const target = -Math.log10(DATA.periods[view.period].years);
  const [low, high] = [target - 1.6, target + 1.3];
  const inView = place.axis.slice(4, -4).filter((_, index) => Math.log10(start.rates[index + 4]) > low);
  const first = place.axis.find((_, index) => index >= 4 && Math.log10(start.rates[index]) < high) ?? place.axis[4];
  const last = Math.max(inView.at(-1) ?? first, first + 1) + 0.5;
  const leftmost = Math.max(first - 0.3, last - 6);
  const power = (exponent) => `10${String(exponent).replace(/./g, (digit) => SUPERSCRIPTS[digit] ?? "⁻")}`;
  const { line, dot } = frame(
    "curves",
    { low: leftmost, high: last, ticks: levelTicks(measure, leftmost, last), title: axisTitle(measure) },
    { low, high, ticks: wholeNumbers(low, high).map((value) => [value, power(value)]), title: "Annual rate" },
  );
  const points = (rates) => place.axis.map((level, index) => [level, Math.log10(Math.max(rates[index], 1e-20))]);
  line([leftmost, last].map((level) => [level, target]), { class: "target" });
  const listed = branchCurves.flatMap((curve, branch) => (curve ? [{ ...curve, colour: colourOf(branch) }] : []));
  for (const { rates, colour } of listed) line(points(rates), { class: "given", stroke: colour });
  line(points(now.rates), { class: "now" });
  line(points(start.rates), { class: "start" });
  dot([view.hazard.levelAt(place, view.period).level, target], { class: "now" });
  const entries = listed.map((curve) =>
    html("div", { style: `--colour: ${curve.colour}` }, html("b", {}, levelWithUnit(measure, curve)), curve.label),
  );
  byId("levels").replaceChildren(...entries);
}

const axisTitle = (measure) => (measure.kind === "MMI" ? "Intensity" : `${measure.name} (${measure.unit})`);

// The measures that make one spectrum with the chosen one, at its damping and in order of period.
function spectrumMeasures() {
  const family = (measure) => `${measure.kind === "PGA" ? "SA" : measure.kind} ${measure.damping}`;
  return DATA.measures
    .map((measure, index) => ({ ...measure, index }))
    .filter((measure) => family(measure) === family(DATA.measures[view.measure]))
    .sort((first, second) => first.period - second.period);
}

function drawSpectrum() {
  const measures = spectrumMeasures();
  const pointsOf = (hazard) =>
    measures.map((measure, position) => {
      const { level } = hazard.levelAt(placeAt(view.site, measure.index), view.period);
      return [position, fromAxis(measure, level)];
    });
  const [start, now] = [pointsOf(START), pointsOf(view.hazard)];
  const greatest = (points) => Math.max(...points.map(([, value]) => value).filter(Number.isFinite), 1e-6);
  const high = Math.max(1.4 * greatest(start), 1.08 * greatest(now));
  const decade = 10 ** Math.floor(Math.log10(high / 5));
  const step = decade * [1, 2, 5, 10].find((lead) => lead * decade >= high / 5);
  const ticks = wholeNumbers(0, high / step).map((count) => [count * step, String(+(count * step).toPrecision(3))]);
  const every = Math.ceil(measures.length / 7);
  const labels = measures.map((measure, position) => [position, String(measure.period || measure.kind)]);
  const levelName = measures[0].damping === 5 ? "Level" : `Level at ${measures[0].damping} % damping`;
  const hasPeriods = measures.some((measure) => measure.period);
  const { line, dot } = frame(
    "spectrum",
    {
      low: -0.3,
      high: measures.length - 0.7,
      ticks: labels.filter(([position]) => position % every === 0),
      title: hasPeriods ? "Period (s)" : "",
    },
    { low: 0, high, ticks, title: measures[0].kind === "MMI" ? "Intensity" : `${levelName} (${measures[0].unit})` },
  );
  line(now, { class: "now" });
  line(start, { class: "start" });
  now.forEach((point, position) => dot(point, { class: "now", "data-measure": measures[position].name }));
  start.forEach((point) => dot(point, { class: "start" }));
}

function bar(tag, name, share, startShare) {
  const lengths = `--now: ${share}; --start: ${startShare}`;
  const label = html("span", {}, html("span", {}, name), html("b", {}, percent(share)));
  const title = `${name}\n${percent(share)} now, ${percent(startShare)} at the start`;
  return html(tag, { class: "bar", title, style: lengths }, label, html("i"));
}

function drawSources(level, startLevel) {
  const shares = view.hazard.sourceShares(shownPlace(), level);
  const startShares = START.sourceShares(shownPlace(), startLevel);
  const size = (source) => Math.max(shares.get(source), startShares.get(source) ?? 0);
  const named = [...shares.keys()].filter((source) => source && size(source) >= 0.001);
  const leading = named.sort((first, second) => size(second) - size(first)).slice(0, MOST_BARS - 1);
  leading.sort((first, second) => shares.get(second) - shares.get(first));
  const bars = leading.map((source) => bar("div", source, shares.get(source), startShares.get(source) ?? 0));
  const rest = (all) => (all.size ? Math.max(1 - sum(leading.map((source) => all.get(source) ?? 0)), 0) : 0);
  if (rest(shares) >= 0.0005) bars.push(bar("div", "Other sources", rest(shares), rest(startShares)));
  byId("sources").replaceChildren(...bars);
}

function varianceShares(hazard, place, period) {
  hazard.varianceShares ??= new Map();
  const point = hazard.levelAt(place, period);
  if (!hazard.varianceShares.has(point)) {
    const variances = hazard.variances(place, point.level);
    const total = sum(variances.values()) || 1;
    const ranked = [...variances].sort((first, second) => second[1] - first[1]);
    hazard.varianceShares.set(point, new Map(ranked.map(([index, variance]) => [index, variance / total])));
  }
  return hazard.varianceShares.get(point);
}

function drawRanking() {
  const startShares = varianceShares(START, shownPlace(), view.period);
  const ranked = [...varianceShares(view.hazard, shownPlace(), view.period)].slice(0, 4 * MOST_BARS);
  const bars = ranked.map(([index, share]) => {
    const button = bar("button", nodeName(nodeAt(index)), share, startShares.get(index) ?? 0);
    button.classList.toggle("chosen", index === view.node);
    button.onclick = () => {
      chooseNode(index);
      redraw();
      columns.find((column) => column.index === index).element.scrollIntoView({ block: "nearest", inline: "center" });
    };
    return button;
  });
  byId("ranking").replaceChildren(...bars);
}
