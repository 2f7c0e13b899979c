// Each step of a chain is a title and its content. `opener` gives a button that shows the next step below it.
let data; // laid out by elicit/report/tracing/script_data.py

function nameOf({ id, name, isOneTree }) {
  if (isOneTree) return "The one tree";
  return name && name !== id ? `Expert ${id} (${name})` : `Expert ${id}`;
}

function termOf([index, weight, amount, shares, score]) {
  return { expert: data.experts[index], index, weight, amount, shares, score };
}

function weighting(atPeriod) {
  const period = atPeriod ? ` at ${data.weighedAt} years` : "";
  const schemes = {
    "self-ranking": `The weights are by self-ranking${period}: each is the expert’s score over the sum of the scores.`,
    equal: "The weights are equal.",
    given: "The analyst gave the weights.",
    cooke: "The weights come from the calibration questions, by Cooke’s classical model.",
  };
  const ofMotion = data.motionWeights.map(([id, weight]) => `${id} (${number(weight, 3)})`).join(", ");
  const split = ofMotion && ` Each expert’s sources are taken with the models of all the ground-motion experts: ${ofMotion}.`;
  return (data.experts.length > 1 ? schemes[data.scheme] : "") + split;
}

function synthesisStep([value, packedTerms], unit) {
  const terms = packedTerms.map(termOf);
  const hasScores = terms.every((term) => term.score !== undefined);
  const product = (term) => (term.weight ? term.weight * (term.amount ?? NaN) : 0);
  const rows = terms.map((term) => [
    opener(nameOf(term.expert), () => zonesStep(term, term.amount, unit)),
    ...(hasScores ? [number(term.score)] : []),
    ...[term.weight, term.amount, product(term)].map((one) => number(one)),
  ]);
  const scores = hasScores ? [number(sum(terms.map((term) => term.score)))] : [];
  return [
    `The synthesis is ${number(value)} ${unit}`,
    paragraph(`It is the weighted mean of the experts’ own values, each read from that expert’s mean curve. ${weighting(false)}`),
    table(
      ["Choose an expert", ...(hasScores ? ["Score"] : []), "Weight", `Value, ${unit}`, "Weight × value"],
      rows,
      ["Sum", ...scores, number(sum(terms.map((term) => term.weight))), "", number(sum(terms.map(product)))],
    ),
  ];
}

function pooledStep([level, packedTerms], unit, years, rate) {
  const terms = packedTerms.map(termOf);
  const rows = terms.map((term) => [
    opener(nameOf(term.expert), () => zonesStep(term, level, unit)),
    number(term.weight),
    scientific(term.amount),
    scientific(term.weight * term.amount),
  ]);
  const total = sum(terms.map((term) => term.weight * term.amount));
  const target = `1 / ${years} years, or ${scientific(rate)} a year`;
  const account = terms[0].expert.isOneTree
    ? `The experts’ weights of the branches are pooled into one tree, whose mean rate of exceeding this level is ${target}.`
    : `It is the level at which the weighted mean of the experts’ rates of exceedance is ${target}. ${weighting(true)}`;
  const reading = data.isReadFromPoes
    ? "This study interpolates the level between printed probabilities, so the sum need not be that rate."
    : "The level is interpolated, so the sum may differ from that rate in its last digits.";
  return [
    `The pooled mean is ${number(level)} ${unit}`,
    paragraph(account, Math.abs(total / rate - 1) > 5e-4 && ` ${reading}`),
    table(
      ["Choose an expert", "Weight", `Annual rate above ${number(level)} ${unit}`, "Weight × rate"],
      rows,
      ["Sum", number(sum(terms.map((term) => term.weight))), "", scientific(total)],
    ),
  ];
}

function fractileStep(values, fractile, unit) {
  const column = data.fractiles.indexOf(fractile);
  const [level, packedTerms] = values.mean ?? [null, []];
  const terms = packedTerms.map(termOf);
  const rows = terms.map((term) => [
    opener(nameOf(term.expert), () => zonesStep(term, level, unit)),
    number(term.weight),
    number(values.fractiles[term.index][column], 3), // the one tree's follow the experts', as the panel's do
  ]);
  const weights = terms[0]?.expert.isOneTree
    ? "They are those of the one tree of pooled weights."
    : `A branch weighs its weight in its own tree times its expert’s. ${weighting(true)} So this is no mean of the fractiles below.`;
  return [
    `The ${fractile} fractile is ${number(values.fractiles.at(-1)[column], 3)} ${unit}`,
    paragraph(`Branches with ${fractile} of all the weight exceed this level no more often than once in the return period. ${weights}`),
    table(["Choose an expert", "Weight", `That tree’s own ${fractile} fractile, ${unit}`], rows),
  ];
}

function designStep(design, kind, unit) {
  const rows = design.steps.map(([words, value, itsUnit]) => [words, `${number(value)} ${itsUnit}`]);
  const levels = design.levels.map(([years, rate, pooled]) =>
    opener(`The pooled mean at ${years} years`, () => pooledStep(pooled, unit, years, rate)),
  );
  let fault;
  if (design.fault) {
    const expert = data.experts[design.fault[0]];
    const zone = expert.zones[design.fault[1]];
    const button = opener(`${nameOf(expert)}: ${zone[0]}`, () => answersStep(expert, zone));
    fault = paragraph("It is the greatest that the largest earthquake of any fault gives, and is not weighted among the experts. The fault: ", button);
  }
  return [
    `The ${kind} value is ${number(design.value)} ${unit}`,
    fault,
    table(["Step", "Result"], rows),
    levels.length && paragraph("See how it was made: ", ...levels),
    small(design.caveat),
  ];
}

function zonesStep(term, level, unit) {
  const isScored = term.score !== undefined;
  const rows = [];
  let [rest, restOfScore] = [1, term.score];
  for (let place = 0; place < term.shares.length; place += 2) {
    const [zone, share] = [term.expert.zones[term.shares[place]], term.shares[place + 1]];
    const ranked = isScored ? [number(zone[1]), (share * zone[1]).toFixed(2)] : [];
    rows.push([opener(zone[0], () => answersStep(term.expert, zone)), percent(share), ...ranked]);
    rest -= share;
    restOfScore -= share * zone[1];
  }
  if (!rows.length) return [nameOf(term.expert), paragraph("No one zone has a share worth naming here.")];
  if (rest > 0.002) rows.push(["All other zones", percent(rest), ...(isScored ? ["", Math.max(restOfScore, 0).toFixed(2)] : [])]);
  return [
    `${nameOf(term.expert)}: the zones whose earthquakes exceed ${number(level)} ${unit}`,
    term.expert.reason && paragraph("In the expert’s words: ", element("q", {}, term.expert.reason)),
    table(
      ["Choose a zone", "Share of the rate", ...(isScored ? ["Self-ranking", "Share × self-ranking"] : [])],
      rows,
      isScored && ["The score", "", "", term.score.toFixed(2)],
    ),
    isScored && small("A zone’s self-ranking is the root of the sum of the squares of its three ranks."),
  ];
}

function answersStep(expert, [name, , remarks, topics]) {
  const rows = topics.flatMap(([topic, indices]) => [
    topic,
    ...indices.map((index) => {
      const [whose, file, sheet, cells, question, answer, reason] = data.answers[index];
      const place = [sheet && `sheet ${sheet}`, cells].filter(Boolean).join(", ");
      return [question, answer, [whose, small(file), small(place)], reason];
    }),
  ]);
  return [
    `${nameOf(expert)}: the answers behind ${name}`,
    paragraph(
      `${remarks} Sizes are in ${expert.scale}.`,
      expert.isOneTree && " An expert who left a set blank counts in its pooled weights with the common model’s.",
    ),
    table(["Question", "Answer, as given", "Whose, and where", "Reason"], rows, null, 4),
  ];
}
