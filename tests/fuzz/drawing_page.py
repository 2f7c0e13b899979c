"""The target for the file that the drawing page opens, in Chromium."""

from elicit.files import InputFiles
from elicit.panel.geometry.base_map import read_base_map
from elicit.problems import Location, Problems
from tests.browser import opened
from tests.builders import write_panel
from tests.fuzz.mutation import mutated_json
from tests.fuzz.text_files import DRAWING
from tests.report.pages.test_drawing import page_of

FILES_PER_SEED = 100  # since a browser takes long to start
OPEN_AND_SAVE = """async text => {
    const before = state.zones;
    await openFile(new File([text], "A.geojson"));
    await new Promise(requestAnimationFrame);
    const isRefused = zone => problemOf(zone) && !problemOf(zone).isCaution;
    const maySave = state.zones !== before && drawnZones(state.zones).length && !state.zones.some(isRefused);
    return maySave ? geojsonOf(state.zones) : null;
}"""


def drawing_page(draw, folder):
    """The page must raise no error, and whatever it agrees to save must be read as a map."""
    texts = [mutated_json(draw, DRAWING) for _ in range(FILES_PER_SEED)]
    yield f"{FILES_PER_SEED} files"
    panel = write_panel(folder / "panel", base_map="map.geojson")
    (panel / "map.geojson").write_text(DRAWING.replace("box", "old"))
    with opened(page_of(panel)) as page:
        for saved in filter(None, (page.evaluate(OPEN_AND_SAVE, text) for text in texts)):
            (folder / "A.geojson").write_text(saved, "utf-8")
            problems = Problems()
            read_base_map(InputFiles(folder), "A.geojson", Location("A.xlsx"), problems)
            assert not problems.errors, saved
