// The stored curves, their sums, and the level at which a sum has a given rate.

function sum(numbers) {
  let total = 0;
  for (const number of numbers) total += number;
  return total;
}

// The inverse of _packed in report/pages/workshop.py: rates as [curve, level].
function unpackedRates(block, levelCount) {
  const bytes = atob(block.rates);
  const rates = new Float32Array(block.length.length * levelCount);
  const sums = new Float64Array(DATA.packing.differences);
  let position = 0;
  block.length.forEach((length, curve) => {
    sums.fill(0);
    for (let level = 0; level < length; level++) {
      let unsigned = 0;
      for (let scale = 1, byte = 128; byte >= 128; scale *= 128) {
        byte = bytes.charCodeAt(position++);
        unsigned += (byte & 127) * scale;
      }
      let steps = unsigned % 2 ? -(unsigned + 1) / 2 : unsigned / 2;
      for (let order = 0; order < sums.length; order++) steps = sums[order] += steps;
      rates[curve * levelCount + level] = Math.exp(steps * DATA.packing.step);
    }
  });
  return rates;
}

function placeAt(site, measure) {
  const place = DATA.places[site * DATA.measures.length + measure];
  for (const block of place.blocks) block.unpacked ??= unpackedRates(block, place.axis.length);
  return place;
}

// Adds a block's curves to `total`, each times the value of its formula.
function addCurves(total, block, values) {
  const rates = block.unpacked;
  for (let curve = 0; curve < block.formula.length; curve++) {
    const factor = values[block.formula[curve]];
    const start = curve * total.length;
    const length = factor ? block.length[curve] : 0;
    for (let level = 0; level < length; level++) total[level] += factor * rates[start + level];
  }
  return total;
}

// The rate of each of a block's curves at one point of the axis, on a cubic through the four nearest levels.
function ratesAt(block, axis, level) {
  const above = axis.findIndex((point) => point > level);
  const first = Math.min(Math.max((above < 0 ? axis.length : above) - 2, 0), axis.length - 4);
  const points = axis.slice(first, first + 4);
  const lagrange = points.map((own) =>
    points.reduce((weight, other) => (other === own ? weight : (weight * (level - other)) / (own - other)), 1),
  );
  return Float64Array.from(block.formula, (_, curve) => {
    let rate = 0;
    for (let k = 0; k < 4; k++) rate += lagrange[k] * block.unpacked[curve * axis.length + first + k];
    return Math.max(rate, 0);
  });
}

// Those rates, summed over the curves that have each of a tree's formulas.
function formulaRates(tree, block, axis, level) {
  const rates = new Float64Array(tree.formulas.length);
  ratesAt(block, axis, level).forEach((rate, curve) => (rates[block.formula[curve]] += rate));
  return rates;
}

function summedRate(ratesByFormula, values, formulas) {
  let rate = 0;
  for (const formula of formulas) rate += ratesByFormula[formula] * values[formula];
  return rate;
}

function parabola(levels, rates, target) {
  const [lnFirst, lnSecond, lnThird] = rates.map((rate) => Math.log(rate / target));
  const firstSlope = (levels[1] - levels[0]) / (lnSecond - lnFirst);
  const secondSlope = (levels[2] - levels[1]) / (lnThird - lnSecond);
  const bend = (lnFirst * lnSecond * (secondSlope - firstSlope)) / (lnThird - lnFirst);
  const estimate = levels[0] - lnFirst * firstSlope + bend;
  return Number.isFinite(estimate) && rates[2] > 0 ? estimate : NaN;
}

// The search of find_levels in hazard/levels.py, step for step. It is rough if it wants a level that is not stored.
function findLevel(place, rates, target) {
  const { axis } = place;
  const { tolerance, widest, narrowest, mostBend } = DATA.search;
  let points = place.searched;
  if (!(rates[points[1]] >= target && rates[points.at(-2)] < target)) return { level: NaN, isRough: false };
  for (;;) {
    const lastReaching = points.filter((point) => rates[point] >= target).length - 1;
    const first = Math.min(Math.max(lastReaching, 1), points.length - 3) - 1;
    const levels = points.slice(first, first + 4).map((point) => axis[point]);
    const around = points.slice(first, first + 4).map((point) => rates[point]);
    const left = parabola(levels.slice(0, 3), around.slice(0, 3), target);
    const right = parabola(levels.slice(1), around.slice(1), target);
    const estimate = (left + right) / 2;
    const [, lower, upper] = levels;
    const width = upper - lower;
    const onLine = lower + (width * Math.log(around[1] / target)) / Math.log(around[1] / Math.max(around[2], 1e-30));
    const hidesNoKink = !place.hasKinks || (width <= widest / 4 && Math.abs(estimate - onLine) <= mostBend);
    const isInside = lower <= estimate && estimate <= upper;
    const isSmooth = width <= widest && Math.abs(left - right) <= tolerance && isInside && hidesNoKink;
    if (isSmooth || width <= narrowest) return { level: isSmooth ? estimate : lower, isRough: false };
    const cuts = [-1, 0, 1, 2, 3, 4, 5].map((quarter) => lower + (width * quarter) / 4);
    points = cuts.map((cut) => axis.findIndex((point) => Math.abs(point - cut) < 1e-9));
    if (points.includes(-1)) return { level: onLine, isRough: true };
  }
}
