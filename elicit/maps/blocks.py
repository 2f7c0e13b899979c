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
QUICK_NODES = 250  # the most nodes in a block, if the map is read from mean curves on fixed levels
EXACT_NODES = 16  # and if each node is computed as a site
FEWEST_NODES = 4
FEWEST_BLOCKS = 16


class Blocks:
    """A map's nodes in blocks, with a file for each block that is done.

    Parameters
    ----------
    out
        The folder of the results. The files are kept in a hidden folder within it.
    model
        Computes the values at a block of nodes.
    nodes
        All the nodes of the map. `spans` holds the slice of them that each block has.
    """

    def __init__(self, out: Path, model: MapModel, nodes: Nodes) -> None:
        self.model = model
        self.nodes = nodes
        self.folder = out / FOLDER / model.key
        most_nodes = QUICK_NODES if model.is_quick and not model.without_scatter else EXACT_NODES
        per_block = min(most_nodes, max(math.ceil(len(nodes) / FEWEST_BLOCKS), FEWEST_NODES))
        self.spans = [slice(start, min(start + per_block, len(nodes))) for start in range(0, len(nodes), per_block)]

    def read(self, index: int) -> Floats:
        """The values of one block, [node, measure, return period, layer]."""
        return np.stack(self._load(index, range(len(self.model.study.imts))), axis=1)

    def layers(self, measure: int, period: int) -> Floats:
        """The whole map, [layer, node], for the measure and the return period that have these indices."""
        by_block = []
        for index in range(len(self.spans)):
            (values,) = self._load(index, [measure])
            by_block.append(values[:, period].copy())  # a view would keep the other return periods in memory
        return np.concatenate(by_block).T

    def _load(self, index: int, measures: Iterable[int]) -> list[Floats]:
        """A block's values for each of these measures, [node, return period, layer]."""
        with np.load(self.folder / f"{index}.npz") as stored:  # an archive has a checksum
            return [stored[f"arr_{measure}"] for measure in measures]

    def _save(self, index: int, values: Floats) -> None:
        """Writes a block whole or not at all, with an array for each measure."""
        unfinished = self.folder / "next"
        with unfinished.open("wb") as stream:
            np.savez(stream, *values.astype(np.float32).swapaxes(0, 1))
        unfinished.replace(self.folder / f"{index}.npz")

    def _is_done(self, index: int) -> bool:
        span = self.spans[index]
        try:
            return len(self.read(index)) == span.stop - span.start
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return False

    def compute(self, workers: Workers, progress: Progress | None, problems: Problems) -> None:
        """Computes and saves the blocks that no earlier run of the same inputs has finished."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for outdated_folder in set(self.folder.parent.iterdir()) - {self.folder}:
            shutil.rmtree(outdated_folder, ignore_errors=True)
            message = "An unfinished run had other inputs or another version, so the map was started afresh."
            problems.note(Location(), message)
        missing = [index for index in range(len(self.spans)) if not self._is_done(index)]
        done_count = len(self.spans) - len(missing)
        if done_count:
            message = f"An unfinished run was resumed, with {done_count} of its {len(self.spans)} blocks done."
            problems.note(Location(), message)

        is_large = len(self.nodes) > QUICK_NODES
        if missing and workers.inherit_memory:
            stride = len(self.nodes) // QUICK_NODES | 1  # odd, so that it seldom keeps to one column of a grid
            sample = self.nodes.part(slice(None, None, stride)).sites()
            self.model.prepare(sample, workers, is_large=is_large)
        calls = [partial(self.model.values, self.nodes.part(self.spans[index])) for index in missing]
        for values, index in zip(workers.each(calls, is_large=is_large, are_alike=True), missing, strict=True):
            self._save(index, values)
            done_count += 1
            if progress:
                progress(done_count, len(self.spans))

    def discard(self) -> None:
        """Removes the files of the blocks."""
        shutil.rmtree(self.folder.parent, ignore_errors=True)
