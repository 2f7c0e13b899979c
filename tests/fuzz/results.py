"""The target for stored results."""

import hashlib
import json
import shutil

import elicit
from tests.fuzz.mutation import mutated_archive, mutated_bytes, mutated_json, mutated_table
from tests.shared import ROOT

STORED = ROOT / "tests/fixtures/format-1"


def results(draw, folder):
    """A manifest, or a file whose hash in the manifest is then mended, so that it gets read."""
    name = draw.choice(["manifest.json"] * 3 + ["map-manifest.json", "spectra.csv", "answers.csv", "inputs.zip"])
    is_map = name.startswith("map")
    copy = shutil.copytree(STORED / ("map" if is_map else "results"), folder / "results")
    data = (copy / name).read_bytes()
    if name == "inputs.zip":
        data = draw.choice([mutated_archive, mutated_bytes])(draw, data)
    else:
        data = (mutated_json if name.endswith(".json") else mutated_table)(draw, data.decode()).encode()
    (copy / name).write_bytes(data)
    if not name.endswith(".json"):
        manifest = json.loads((copy / "manifest.json").read_text())
        manifest["results"][name] = hashlib.sha256(data).hexdigest()
        (copy / "manifest.json").write_text(json.dumps(manifest))
    yield name
    if is_map or draw.random() < 0.3:
        elicit.verify(copy, STORED / "panel", jobs=1)
    else:
        elicit.compare(*draw.sample([copy, STORED / "results"], 2), folder / "comparison")
