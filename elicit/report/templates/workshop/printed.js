// Spectra by the rule "printed-poe": from the mean over the branches of 1 − exp(−rate · exposure), at the printed levels.

const MOST_PATHS = 512;
const NEGLIGIBLE_ERROR = 2e-4; // these two are shares of a probability
const ROUGH_ERROR = 2e-3;

const poeOf = (rate) => -Math.expm1(-DATA.exposure * rate);

// A member's mean probability of exceeding the level at this point of the axis, and a bound on its error.
// The nodes that matter most there are enumerated. The others are taken to add to the rate independently.
function meanPoe(hazard, j, place, point) {
  const member = DATA.members[j];
  const [tree, block] = [TREES[member.tree], place.blocks[member.tree]];
  block.byPoint ??= [];
  const ratesByFormula = (block.byPoint[point] ??= formulaRates(tree, block, place.axis, place.axis[point]));
  const values = hazard.values[j].slice();
  const rateOf = (formulas) => summedRate(ratesByFormula, values, formulas);
  const meanRate = rateOf(tree.all);
  if (!(meanRate > 0)) return { poe: 0, error: 0 };

  // Calls `visit` with each branch's weight and its change in the rate, while `values` are those of that branch.
  const eachBranch = (index, visit) => {
    const formulas = tree.dependents.get(index);
    const [before, rateBefore] = [formulas.map((formula) => values[formula]), rateOf(formulas)];
    hazard.weightsOf(member, index).forEach((weight, branch) => {
      if (!weight) return;
      hazard.valuesGiven(j, index, branch, values);
      visit(weight / NODES[index].total, rateOf(formulas) - rateBefore);
    });
    formulas.forEach((formula, position) => (values[formula] = before[position]));
  };
  const minor = [...tree.dependents.keys()].map((index) => {
    const effect = { index, count: 0, spread: 0, factor: 0 };
    eachBranch(index, (weight, change) => {
      effect.count += 1;
      effect.spread += weight * (change / meanRate) ** 2;
      effect.factor += weight * Math.exp(-DATA.exposure * change);
    });
    return effect;
  });
  minor.sort((first, second) => first.spread - second.spread);

  // What is left out is how the minor nodes interact. That is greatest if their effects multiply.
  const multiplied = (effects) => effects.reduce((product, effect) => product * (1 + effect.spread), 1);
  const major = [];
  const error = () => {
    const added = multiplied(major) + sum(minor.map((effect) => effect.spread));
    return (DATA.exposure * meanRate * (multiplied(major) * multiplied(minor) - added)) / 2;
  };
  for (let paths = 1; minor.length && error() > NEGLIGIBLE_ERROR && paths * minor.at(-1).count <= MOST_PATHS; ) {
    paths *= minor.at(-1).count;
    major.push(minor.pop());
  }
  const noExceedance = (depth, rate) => {
    if (depth === major.length) return Math.exp(-DATA.exposure * rate);
    let chance = 0;
    eachBranch(major[depth].index, (weight, change) => (chance += weight * noExceedance(depth + 1, rate + change)));
    return chance;
  };
  const poe = 1 - minor.reduce((chance, effect) => chance * effect.factor, noExceedance(0, meanRate));
  return { poe: Math.min(Math.max(poe, 0), poeOf(meanRate)), error: error() };
}

// As Pool.mean_levels in synthesis/pooling.py, for the members with these shares, whose mean curve is `rates`.
function printedLevel(hazard, place, shares, rates, target) {
  const points = place.searched;
  const at = (position) => {
    const pooled = { poe: 0, error: 0 };
    shares.forEach((share, j) => {
      const { poe, error } = share ? meanPoe(hazard, j, place, points[position]) : { poe: 0, error: 0 };
      pooled.poe += share * poe;
      pooled.error += share * error;
    });
    return pooled;
  };
  // The mean probability is never above that of the mean rate, so the search goes down from where that one crosses.
  let position = points.filter((point) => rates[point] >= target).length - 1;
  let [lower, upper] = [null, null];
  while (position >= 0 && (lower = at(position)).poe < poeOf(target)) [upper, position] = [lower, position - 1];
  if (position < 0 || position === points.length - 1) return { level: NaN, isRough: false };
  upper ??= at(position + 1);
  const fraction = Math.log(lower.poe / poeOf(target)) / Math.log(lower.poe / Math.max(upper.poe, 1e-30));
  const [from, to] = [place.axis[points[position]], place.axis[points[position + 1]]];
  const error = (1 - fraction) * lower.error + fraction * upper.error;
  return { level: from + fraction * (to - from), isRough: error > ROUGH_ERROR };
}
