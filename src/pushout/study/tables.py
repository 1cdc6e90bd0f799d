"""Tables of results, as files."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pushout.runtime.files import PathLike, atomic_path, check_output, check_suffix
from pushout.workloads.write import as_spreadsheet_text

if TYPE_CHECKING:
    import polars as pl


def check_table_path(path: PathLike, inputs: Iterable[PathLike | None]) -> None:
    check_suffix(path, "the table", ".parquet", ".csv")
    check_output(path, inputs)


def write_table(table: "pl.DataFrame", path: PathLike) -> None:
    import polars as pl

    with atomic_path(path) as scratch:
        if Path(path).suffix.lower() == ".csv":
            text = [
                column.replace(
                    {each: as_spreadsheet_text(each) for each in column.drop_nulls().unique()}
                )
                for column in table.select(pl.col(pl.String))
            ]
            table.with_columns(text).write_csv(scratch)
        else:
            table.write_parquet(scratch)
