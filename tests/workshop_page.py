"""Works the workshop's page in a browser, and compares it with `aggregate`."""

import numpy as np

import elicit

# Through the page's own controls: gives every branch on offer a weight, and switches some off.
MOVE = """([numbers, share, withExperts]) => {
  const enter = (input, value) => { input.value = value; input.dispatchEvent(new Event("change")); };
  const expert = document.getElementById("expert");
  const done = new Set(withExperts ? [] : ["-1", "-2"]);
  for (const option of expert.options) {
    enter(expert, option.value);
    for (const node of document.querySelectorAll(".node")) {
      if (done.has(node.dataset.node)) continue;
      done.add(node.dataset.node);
      if (numbers.pop() > share) continue;
      for (const field of node.querySelectorAll("[type=number]:enabled")) enter(field, 0.8 * numbers.pop() * field.max);
      const boxes = node.querySelectorAll("[type=checkbox]:enabled");
      if (numbers.pop() < 0.4) boxes[Math.floor(numbers.pop() * boxes.length)]?.click();
    }
  }
}"""
LEVELS = """() => DATA.sites.flatMap((_, site) => DATA.measures.flatMap((measure, index) =>
  DATA.periods.map((_, period) => fromAxis(measure, view.hazard.levelAt(placeAt(site, index), period).level))))"""


def move_at_random(page, seed, *, share=1.0, experts=False):
    """Moves about this share of the sets."""
    page.evaluate(MOVE, [np.random.default_rng(seed).random(5000).tolist(), share, experts])


def page_levels(page):
    """The mean spectra, by site, measure and return period."""
    return np.array(page.evaluate(LEVELS), float)


def saved_results(page, panel, file):
    """What `aggregate` makes of the file that the page saves."""
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(file)
    return elicit.aggregate(panel, tree_weights=file, jobs=1)


def mean_levels(results):
    return results.spectra.query("expert == 'panel' and statistic == 'mean'")["value"].to_numpy()
