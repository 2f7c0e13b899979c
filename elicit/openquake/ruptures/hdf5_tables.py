"""The HDF5 file in which OpenQuake keeps the ruptures of a source model, beside its XML."""

import io
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from elicit.arrays import Floats
from elicit.files import InputFiles
from elicit.openquake.nrml import MOST_BYTES, Element

MOST_VALUES = 10_000_000  # in one table


class Hdf5Tables:
    """The tables of each source, by its id. The file is read only if a source asks. The methods raise InputError."""

    def __init__(self, files: InputFiles, xml_name: str) -> None:
        self.name = posixpath.splitext(xml_name)[0] + ".hdf5"
        self._files = files
        self._content = b""

    def numbers(self, source: Element, table: str, shape: tuple[int | None, ...], span: tuple[float, float]) -> Floats:
        """A table whose values all lie within `span`. None in `shape` stands for any length but 0."""
        with self._table(source, table, shape) as dataset:
            values = np.asarray(dataset[()]).astype(float, casting="same_kind")
        if not ((span[0] <= values) & (values <= span[1])).all():
            message = f'The table {table} in "{self.name}" has values outside {span[0]:g} to {span[1]:g}.'
            raise source.error(message)
        return values

    def texts(self, source: Element, table: str, count: int) -> list[str]:
        """A table of `count` texts."""
        with self._table(source, table, (count,)) as dataset:
            return dataset.asstr()[()].tolist()

    @contextmanager
    def _table(self, source: Element, table: str, shape: tuple[int | None, ...]) -> Iterator[Any]:
        """The open dataset, once its shape is checked. What goes wrong in reading it becomes an InputError."""
        self._content = self._content or self._files.read_bytes(self.name, source.where, MOST_BYTES)
        try:
            import h5py
        except ImportError:
            remedy = 'Install it with pip install "elicit-hazard[hdf5]", or list the ruptures in the XML.'
            raise source.error(f'Its ruptures are in "{self.name}", which needs the package h5py.', remedy) from None
        try:
            with h5py.File(io.BytesIO(self._content), "r") as node:
                for name in (source.attribute("id"), table):
                    if "/" in name or not isinstance(node.get(name, getlink=True), h5py.HardLink):
                        raise KeyError(name)  # a link could lead to another file
                    node = node[name]
                has_shape = all(0 < size == (wanted or size) for size, wanted in zip(node.shape, shape, strict=True))
                if node.external or node.is_virtual or not has_shape:
                    raise ValueError(table)
                if node.size > MOST_VALUES or node.nbytes > MOST_BYTES:
                    message = f'The table {table} in "{self.name}" is over the limit of {MOST_VALUES:,} values.'
                    raise source.error(message, "Leave out the ruptures that lie beyond the sites' reach.")
                yield node
        except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError):
            message = f'"{self.name}" has no table {table} for it that can be read.'
            raise source.error(message, "Write the source model again with OpenQuake.") from None
