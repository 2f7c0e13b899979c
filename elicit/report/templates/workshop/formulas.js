// Evaluates the formulas of analyses/workshop/formulas.py.

const ROUNDING = 1e-9;
const LN_T_STEP = 0.5;

// A zone that gives up earthquakes to those within it. This follows Host.mean_factors in logic_tree/host_zones.py.
class Host {
  constructor([name, wholeKm2, coreKm2, vacatedKm2, patches]) {
    Object.assign(this, { name, patches, counts: vacatedKm2.map((areas) => areas.length) });
    const leastKm2 = Math.max(coreKm2 + sum(vacatedKm2.map((areas) => Math.min(...areas))), ROUNDING * wholeKm2);
    this.points = [];
    for (let lnT = Math.log(1e-7 / wholeKm2); lnT < Math.log(40 / leastKm2); lnT += LN_T_STEP) {
      const t = Math.exp(lnT);
      const tilts = vacatedKm2.map((areas) => areas.map((area) => Math.exp(-t * area)));
      this.points.push({ weight: LN_T_STEP * t * Math.exp(-t * coreKm2), tilts });
    }
    this.factors = new Float64Array(patches.length);
  }

  // Sets `factors`, and gives 1 if in some branch the zones within take more earthquakes than the host has.
  evaluate([totalRate, statedRate, ...rest]) {
    const nested = this.counts.map((count) => ({ chances: rest.splice(0, count), rates: rest.splice(0, count) }));
    this.factors.fill(0);
    for (const { weight, tilts } of statedRate > 0 ? this.points : []) {
      let pointWeight = weight;
      let remainder = totalRate;
      nested.forEach((source, index) => {
        let tiltedSum = 0;
        let taken = 0;
        for (let alternative = 0; alternative < source.chances.length; alternative++) {
          const tilted = source.chances[alternative] * tilts[index][alternative];
          tiltedSum += tilted;
          taken += tilted * source.rates[alternative];
        }
        source.tiltedSum = tiltedSum;
        source.meanTaken = taken / tiltedSum;
        pointWeight *= tiltedSum;
        remainder -= source.meanTaken;
      });
      if (!(pointWeight > 0)) continue;
      this.patches.forEach(([areaKm2, index, alternative], patch) => {
        let left = remainder;
        if (index !== null) {
          const source = nested[index];
          const chance = (source.chances[alternative] * tilts[index][alternative]) / source.tiltedSum;
          left = chance * (remainder + source.meanTaken - source.rates[alternative]);
        }
        this.factors[patch] += (pointWeight * left * areaKm2) / statedRate;
      });
    }
    const mostTaken = nested.map(({ chances, rates }) => Math.max(...rates.filter((_, index) => chances[index] > 0)));
    return sum(mostTaken) > totalRate * (1 + ROUNDING) ? 1 : 0;
  }
}

class Tree {
  constructor({ formulas, existences }) {
    Object.assign(this, { formulas, existences, hosts: new Map(), all: formulas.map((_, index) => index) });
    this.dependents = new Map(); // by node, the formulas that its weights bear on, in order
    const nodesByFormula = [];
    formulas.forEach(([operation, operands, details], index) => {
      if (operation === "host") this.hosts.set(index, new Host(details));
      const nodes = new Set(operation === "weight" ? [details[0]] : []);
      for (const operand of operands) for (const node of nodesByFormula[operand]) nodes.add(node);
      nodesByFormula.push(nodes);
      for (const node of nodes) {
        if (!this.dependents.has(node)) this.dependents.set(node, []);
        this.dependents.get(node).push(index);
      }
    });
  }

  // The value of every formula. Given earlier `values`, it changes only those at `indices`.
  evaluate(weightsOf, values = new Float64Array(this.formulas.length), indices = this.all) {
    for (const index of indices) {
      const formula = this.formulas[index];
      const operands = formula[1];
      let value = 0;
      switch (formula[0]) {
        case "product":
          value = 1;
          for (const operand of operands) value *= values[operand];
          break;
        case "sum":
          for (const operand of operands) value += values[operand];
          break;
        case "weight":
          value = weightsOf(formula[2][0])[formula[2][1]];
          break;
        case "constant":
          value = formula[2];
          break;
        case "greatest":
          for (const operand of operands) value = Math.max(value, values[operand]);
          break;
        case "provided":
          value = values[operands[0]] > 0 ? values[operands[1]] : 0;
          break;
        case "host":
          value = this.hosts.get(index).evaluate(operands.map((operand) => values[operand]));
          break;
        case "patch":
          value = Math.max(this.hosts.get(operands[0]).factors[formula[2]], 0);
      }
      values[index] = value;
    }
    return values;
  }
}
