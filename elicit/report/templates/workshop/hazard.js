// The panel's mean hazard under some weights.

const TREES = DATA.trees.map((tree) => new Tree(tree));
const NODES = DATA.nodes.map((node) => ({ ...node, stated: new Map(node.stated) }));
const EXPERTS = -1; // the node whose branches are the experts, who in a split panel are those on sources
const MOTION_EXPERTS = -2;
const IS_SPLIT = DATA.motionExperts.length > 0;
const isOfExperts = (index) => index === EXPERTS || index === MOTION_EXPERTS;
const expertsAt = (index) => (index === EXPERTS ? DATA.experts : DATA.motionExperts);

// The weights that have been moved, by node.
const NOTHING_MOVED = new Map();

const allOn = (branch, count, total = 1) => Array.from({ length: count }, (_, index) => (index === branch ? total : 0));

function weightedMean(vectors, shares) {
  const total = sum(shares);
  const share = (index) => (total > 0 ? shares[index] / total : 1 / vectors.length);
  return vectors[0].map((_, branch) => sum(vectors.map((vector, index) => share(index) * vector[branch])));
}

function memberShares(expertWeights, motionWeights) {
  if (DATA.isOneTree) return [1];
  return DATA.members.map((member) => expertWeights[member.expert] * motionWeights[member.motionExpert]);
}

// A member is an expert, a pair of experts from a split panel, or the one tree of pooled weights.
class Hazard {
  constructor(moved, values) {
    this.moved = moved;
    this.motionWeights = moved.get(MOTION_EXPERTS) ?? DATA.motionWeights;
    const evaluated = (member) => TREES[member.tree].evaluate((node) => this.weightsOf(member, node));
    this.values = values ?? DATA.members.map(evaluated); // by member, the value of each formula of its tree
    this.byPlace = new Map();
  }

  weightsOf(member, index) {
    const node = NODES[index];
    if (this.moved.has(index)) return this.moved.get(index);
    if (!node.pooledFrom.length) return node.stated.get(member.name);
    if (IS_SPLIT && node.isOfMotion) return weightedMean(node.pooledFrom, this.motionWeights);
    return weightedMean(node.pooledFrom, this.moved.get(EXPERTS) ?? DATA.places[0].expertWeights);
  }

  // A node's weights as the page shows them: for a shared set, the mean of the experts'.
  shownWeights(index, place) {
    const { expertWeights, shares } = this.at(place);
    if (index === EXPERTS) return expertWeights;
    if (index === MOTION_EXPERTS) return this.motionWeights;
    const holders = DATA.members.flatMap((member, j) => (NODES[index].stated.has(member.name) ? [j] : []));
    if (this.moved.has(index)) return this.moved.get(index);
    return weightedMean(
      holders.map((j) => this.weightsOf(DATA.members[j], index)),
      holders.map((j) => shares[j]),
    );
  }

  // The experts' weights, the members' shares, the mean curve, and its levels as far as they have been asked for.
  at(place) {
    if (!this.byPlace.has(place)) {
      const expertWeights =
        this.moved.get(EXPERTS) ?? (DATA.followsHazard ? this.selfRankingWeights(place) : place.expertWeights);
      const shares = memberShares(expertWeights, this.motionWeights);
      const pooled = pooledValues(this.values, shares);
      const rates = curveOf(place, pooled);
      this.byPlace.set(place, { expertWeights, shares, pooled, rates, levels: [] });
    }
    return this.byPlace.get(place);
  }

  levelAt(place, period) {
    const { shares, rates, levels } = this.at(place);
    return (levels[period] ??= this.levelOf(place, shares, rates, DATA.periods[period].years));
  }

  // By the study's rule, the level of a return period for the members with these shares, whose mean curve is `rates`.
  levelOf(place, shares, rates, years) {
    if (DATA.readsPrintedLevels) return printedLevel(this, place, shares, rates, 1 / years);
    return findLevel(place, rates, 1 / years);
  }

  // As expert_weights in synthesis/expert_weights.py.
  selfRankingWeights(place) {
    const scores = DATA.experts.map((_, expert) => {
      const shares = memberShares(allOn(expert, DATA.experts.length), this.motionWeights);
      const curve = curveOf(place, pooledValues(this.values, shares));
      const { level } = this.levelOf(place, shares, curve, DATA.weightsPeriod);
      let [score, total, meanRanking] = [0, 0, 1];
      DATA.members.forEach((member, j) => {
        if (!shares[j]) return;
        const [block, values] = [place.blocks[member.tree], this.values[j]];
        const { existences } = TREES[member.tree];
        const ranked = member.rankings.filter((ranking, zone) => ranking !== null && values[existences[zone]] > 0);
        meanRanking = ranked.length ? sum(ranked) / ranked.length : 1;
        ratesAt(block, place.axis, Number.isNaN(level) ? place.axis[0] : level).forEach((rate, index) => {
          const weighted = shares[j] * rate * values[block.formula[index]];
          score += weighted * (member.rankings[block.rankedAs[index]] ?? meanRanking);
          total += weighted;
        });
      });
      return total > 0 ? score / total : meanRanking;
    });
    return scores.map((score) => score / sum(scores));
  }

  // A member's values if one branch of a node had all its weight. They are written into `values`.
  valuesGiven(j, index, branch, values = this.values[j].slice()) {
    const member = DATA.members[j];
    const tree = TREES[member.tree];
    const certain = allOn(branch, NODES[index].branches.length, NODES[index].total);
    return tree.evaluate(() => certain, values, tree.dependents.get(index) ?? []);
  }

  // The hazard if one branch of a node had all its weight, while the experts keep theirs at this place.
  given(place, index, branch) {
    const node = isOfExperts(index) ? { branches: expertsAt(index), total: 1 } : NODES[index];
    const moved = new Map(this.moved).set(EXPERTS, this.at(place).expertWeights);
    moved.set(index, allOn(branch, node.branches.length, node.total));
    if (isOfExperts(index)) return new Hazard(moved, DATA.isOneTree ? undefined : this.values);
    const values = DATA.members.map((member, j) =>
      node.stated.has(member.name) ? this.valuesGiven(j, index, branch) : this.values[j],
    );
    return new Hazard(moved, values);
  }

  // By source, its share of the mean rate of exceeding a level.
  sourceShares(place, level) {
    const rates = new Map();
    if (Number.isNaN(level)) return rates;
    place.blocks.forEach((block, tree) => {
      const values = this.at(place).pooled[tree];
      ratesAt(block, place.axis, level).forEach((rate, curve) => {
        const source = block.sources[block.source[curve]];
        rates.set(source, (rates.get(source) ?? 0) + rate * values[block.formula[curve]]);
      });
    });
    const total = sum(rates.values());
    return new Map([...rates].map(([source, rate]) => [source, rate / total]));
  }

  // By node, the variance that its branches give the rate of exceeding a level, while the other nodes are averaged.
  variances(place, level) {
    const variances = new Map();
    if (Number.isNaN(level)) return variances;
    const { shares, expertWeights } = this.at(place);
    const ratesByTree = place.blocks.map((block, tree) => formulaRates(TREES[tree], block, place.axis, level));
    const rateOf = (tree, values, formulas = TREES[tree].all) => summedRate(ratesByTree[tree], values, formulas);
    const scratch = this.values.map((values) => values.slice());
    NODES.forEach((node, index) => {
      if (node.lockedBecause) return;
      const weights = this.shownWeights(index, place);
      let variance = 0;
      DATA.members.forEach((member, j) => {
        const formulas = TREES[member.tree].dependents.get(index);
        if (!shares[j] || !formulas || !node.stated.has(member.name)) return;
        const rates = weights.map((weight, branch) =>
          weight ? rateOf(member.tree, this.valuesGiven(j, index, branch, scratch[j]), formulas) : 0,
        );
        for (const formula of formulas) scratch[j][formula] = this.values[j][formula];
        variance += shares[j] * varianceOf(rates, weights);
      });
      variances.set(index, variance);
    });
    const memberRates = DATA.members.map((member, j) => rateOf(member.tree, this.values[j]));
    for (const index of DATA.expertsLockedBecause ? [] : [EXPERTS, MOTION_EXPERTS]) {
      const experts = expertsAt(index);
      if (experts.length < 2) continue;
      const rates = experts.map((_, expert) => {
        if (DATA.isOneTree) return rateOf(0, this.given(place, index, expert).values[0]);
        const alone = allOn(expert, experts.length);
        const ofExpert = index === EXPERTS ? memberShares(alone, this.motionWeights) : memberShares(expertWeights, alone);
        return sum(ofExpert.map((share, j) => share * memberRates[j]));
      });
      variances.set(index, varianceOf(rates, this.shownWeights(index, place)));
    }
    return variances;
  }

  // The hosts that `aggregate` would refuse, since the zones within them can take more earthquakes than they have.
  overdrawnHosts() {
    const names = DATA.members.flatMap((member, j) =>
      [...TREES[member.tree].hosts].filter(([formula]) => this.values[j][formula]).map(([, host]) => host.name),
    );
    return [...new Set(names)];
  }
}

// For each tree, the values of its formulas summed over the members who share it.
function pooledValues(valuesByMember, shares) {
  const pooled = TREES.map((tree) => new Float64Array(tree.formulas.length));
  DATA.members.forEach((member, j) => {
    const [total, values] = [pooled[member.tree], valuesByMember[j]];
    for (let index = 0; shares[j] && index < total.length; index++) total[index] += shares[j] * values[index];
  });
  return pooled;
}

function curveOf(place, pooled) {
  const rates = new Float64Array(place.axis.length);
  place.blocks.forEach((block, tree) => addCurves(rates, block, pooled[tree]));
  return rates;
}

function varianceOf(rates, weights) {
  const total = sum(weights);
  const mean = sum(rates.map((rate, index) => weights[index] * rate)) / total;
  return sum(rates.map((rate, index) => weights[index] * (rate - mean) ** 2)) / total;
}
