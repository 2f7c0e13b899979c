"""Measures the workshop's page for the Australian job: python benchmarks/workshop.py AUSTRALIA OUT

AUSTRALIA holds job.ini and AUS6_collapsed.xml. The job's tree is extended to ten sets, and weighed by five experts.
The added sets and the experts are invented. OUT gets the panel, the page and its screenshots.
"""

import re
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import shapely

import elicit

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import opened
from tests.builders import weights, write_response
from tests.openquake.jobs import branch_set
from tests.workshop_page import mean_levels, move_at_random, page_levels, saved_results

MOST_BYTES, MOST_MS, AGREEMENT = 10_000_000, 100, 1e-3
CITIES = {
    "Sydney": (151.21, -33.87),
    "Melbourne": (144.96, -37.81),
    "Adelaide": (138.60, -34.93),
    "Perth": (115.86, -31.95),
    "Canberra": (149.13, -35.28),
}
RATE_FACTORS = {"half": 0.5, "stated": 1.0, "double": 2.0}
EXPERTS = "ABCDE"
# Moves every slider at every site. Each time runs from the event until the browser has laid out and painted the frame.
TIME_REDRAWS = """async () => {
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const timed = async (input, value, event) => {
    await painted();
    const start = performance.now();
    input.value = value;
    input.dispatchEvent(new Event(event));
    const script = performance.now() - start;
    await painted();
    return [script, performance.now() - start];
  };
  const [moves, sites] = [[], []];
  for (const option of byId("site").options) {
    sites.push(await timed(byId("site"), option.value, "change"));
    for (const slider of document.querySelectorAll("[type=range]")) moves.push(await timed(slider, 0.3, "input"));
  }
  return [moves, sites];
}"""


def rate_sets(model: str) -> str:
    """A set of rates for the zone under each city, and for the next zone at Canberra."""
    zones = {}
    for source in re.findall(r"(?s)<areaSource .*?</areaSource>", model):
        corners = np.array(re.findall(r"(?s)<gml:posList>(.*?)<", source)[0].split(), float).reshape(-1, 2)
        zones[re.findall(r'id="(.*?)"', source)[0]] = shapely.Polygon(corners), source
    sets = []
    for city, place in [*CITIES.items(), ("Canberra2", CITIES["Canberra"])]:
        name = min(zones, key=lambda name: zones[name][0].distance(shapely.Point(place)))
        _, source = zones.pop(name)
        opening, rates = re.findall(r"(?s)(<incrementalMFD.*?<occurRates>)(.*?)<", source)[0]
        scaled = [" ".join(f"{factor * float(rate):.5e}" for rate in rates.split()) for factor in RATE_FACTORS.values()]
        models = [f"{opening}{text}</occurRates></incrementalMFD>" for text in scaled]
        text = branch_set("incrementalMFDAbsolute", dict(zip(models, (0.2, 0.6, 0.2), strict=True)), city, Sources=name)
        for index, label in enumerate(RATE_FACTORS):
            text = text.replace(f'branchID="{city}{index}"', f'branchID="{label}_{city}"')
        sets.append(text)
    return "".join(sets)


def write_panel(australia: Path, out: Path) -> Path:
    job = shutil.copytree(australia, out / "job", copy_function=shutil.copyfile)
    sets = rate_sets((job / "AUS6_collapsed.xml").read_text("utf-8"))
    sets += branch_set("setLowerSeismDepthRelative", {0: 0.6, 5: 0.4}, "depth", TectonicRegionType="Non_cratonic")
    sets += branch_set("setAspectRatioAbsolute", {1.0: 0.5, 2.0: 0.5}, "aspect", TectonicRegionType="Cratonic")
    tree = job / "source_model_logic_tree.xml"
    tree.write_text(tree.read_text("utf-8").replace("</logicTree>", f"{sets}</logicTree>"), "utf-8")
    folder = out / "panel"
    elicit.import_job(job / "job.ini", folder, common=True)
    inherits = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion", "Self-ranking"))
    write_response(folder / f"responses/{EXPERTS[0]}.xlsx", EXPERTS[0], inherits)
    common_sets = elicit.load_panel(folder).common.weight_sets
    generator = np.random.default_rng(2018)
    for expert in EXPERTS:
        rows = []
        for one in common_sets:
            drawn = generator.dirichlet(10 * np.array(one.weights)).tolist()
            rows += weights(one.topic, one.subject, dict(zip(one.branches, drawn, strict=True)))
        write_response(folder / f"responses/{expert}.xlsx", expert, inherits | {"Weights": rows})
    return folder


def main(australia: Path, out: Path) -> bool:
    panel = elicit.load_panel(write_panel(australia, out))
    start = time.perf_counter()
    path = elicit.write_workshop(panel, out)
    size = path.stat().st_size
    print(f"{len(panel.common.weight_sets)} sets, {len(panel.study.sites)} sites, {len(panel.study.imts)} measures")
    print(f"The page has {size:,} bytes, and took {time.perf_counter() - start:.0f} s to write.", flush=True)
    with opened(path, viewport={"width": 1920, "height": 1080}) as page:
        moves, sites = map(np.array, page.evaluate(TIME_REDRAWS))
        for name, (script_ms, painted_ms) in (("moves of a slider", moves.T), ("changes of site", sites.T)):
            print(
                f"{len(script_ms)} {name}: redrawn in {np.median(script_ms):.0f} ms, at most {script_ms.max():.0f}; "
                f"painted in {np.median(painted_ms):.0f} ms, at most {painted_ms.max():.0f}",
                flush=True,
            )
        page.click("#reset")
        page.select_option("#site", "0")
        move_at_random(page, seed=1, share=0.6, experts=True)
        page.screenshot(path=out / "workshop.png")
        page.set_viewport_size({"width": 1366, "height": 768})
        page.screenshot(path=out / "workshop-small.png")
        results = saved_results(page, panel, out / "workshop-weights.csv")
        difference = np.abs(page_levels(page) / mean_levels(results) - 1).max()
        print(f"With random weights, the spectra differ from those of aggregate by at most {difference:.4%}.")
    return size < MOST_BYTES and moves[:, 1].max() < MOST_MS and difference < AGREEMENT


if __name__ == "__main__":
    sys.exit(int(not main(Path(sys.argv[1]), Path(sys.argv[2]))))
