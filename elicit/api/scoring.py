"""Scoring a study of the program EXCALIBUR."""

from pathlib import Path

import pandas as pd

from elicit.api.loading import Folder
from elicit.output.csv_tables import csv_bytes
from elicit.synthesis.cooke_tables import score_tables
from elicit.whole_files import write_whole
from elicit.workbook.excalibur import read_excalibur


def score(study: Folder, out: Folder | None = None) -> dict[str, pd.DataFrame]:
    """Cooke's scores for a .dtt file and the .rls file beside it: experts, pools, pool_quantiles and leave_one_out.

    With `out`, also writes each table there as CSV. Raises InputError for bad input.
    """
    tables = score_tables(*read_excalibur(Path(study)))
    if out is not None:
        write_whole(Path(out), {f"{name}.csv": csv_bytes(table) for name, table in tables.items()})
    return tables
