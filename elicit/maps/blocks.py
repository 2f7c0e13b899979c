"""A map's blocks of nodes on disk, so that memory stays small and a run can resume."""

import math
import shutil
import zipfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.workers import Progress, Workers
from elicit.maps.layers import MapModel
from elicit.panel.study.map_nodes import Nodes
from elicit.problems import Location, Problems

FOLDER = ".unfinished-map"
QUICK_NODES, EXACT_NODES, FEWEST_BLOCKS = 250, 16, 16


class Blocks:
    def __init__(self, out: Path, model: MapModel, nodes: Nodes) -> None:
        self.model, self.nodes, self.folder = model, nodes, out / FOLDER / model.key
        size = min(QUICK_NODES if model.is_quick else EXACT_NODES, max(math.ceil(len(nodes) / FEWEST_BLOCKS), 4))
        self.spans = [slice(start, min(start + size, len(nodes))) for start in range(0, len(nodes), size)]

    def read(self, index: int) -> Floats:
        """Node by measure by return period by layer."""
        return np.stack(self._measures(index, range(len(self.model.study.imts))), axis=1)

    def layers(self, measure: int, period: int) -> Floats:
        """Layer by node."""
        return np.concatenate([self._measures(i, [measure])[0][:, period].copy() for i in range(len(self.spans))]).T

    def _measures(self, index: int, measures: Iterable[int]) -> list[Floats]:
        with np.load(self.folder / f"{index}.npz") as stored:  # an archive has a checksum
            return [stored[f"arr_{measure}"] for measure in measures]

    def _is_done(self, index: int) -> bool:
        try:
            return len(self.read(index)) == self.spans[index].stop - self.spans[index].start
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return False

    def compute(self, workers: Workers, progress: Progress | None, problems: Problems) -> None:
        """Those that an earlier run of the same inputs did not finish."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for other in set(self.folder.parent.iterdir()) - {self.folder}:
            shutil.rmtree(other, ignore_errors=True)
            problems.note(Location(), "The inputs have changed since an unfinished run, so the map was started afresh.")
        missing = [index for index in range(len(self.spans)) if not self._is_done(index)]
        done = len(self.spans) - len(missing)
        if done:
            problems.note(
                Location(), f"An unfinished run was resumed, with {done} of its {len(self.spans)} blocks done."
            )
        is_large = len(self.nodes) > QUICK_NODES
        if missing and workers.inherit_memory:
            self.model.prepare(self.nodes.part(slice(1)).sites()[0], workers, is_large=is_large)
        calls = [partial(self.model.values, self.nodes.part(self.spans[index])) for index in missing]
        for values, index in zip(workers.each(calls, is_large=is_large), missing, strict=True):
            with (self.folder / "next").open("wb") as stream:
                np.savez(stream, *values.astype(np.float32).swapaxes(0, 1))
            (self.folder / "next").replace(self.folder / f"{index}.npz")
            done += 1
            if progress:
                progress(done, len(self.spans))

    def discard(self) -> None:
        shutil.rmtree(self.folder.parent, ignore_errors=True)
