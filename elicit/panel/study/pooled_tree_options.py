"""The table [pooled_tree] of panel.toml. docs/reference/common-model.md describes each key."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from elicit.panel.study.value_types import SettingError, Table, Text, keyed, listing, number, shown, text

EVERY_SET = "*"
MOST_DECIMALS = 6


def _by_subject(value: object) -> object:
    return value if isinstance(value, dict) else {EVERY_SET: value}


def _decimals(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= MOST_DECIMALS:
        raise SettingError(
            f"There cannot be {shown(value)} decimals.", f"Give a whole number from 1 to {MOST_DECIMALS}."
        )
    return value


class PooledTreeOptions(Table):
    prune_below: Annotated[
        dict[str, Annotated[float, number(0, 1, below=True)]],
        keyed("{ cratonic = 0.08 }", text),
        BeforeValidator(_by_subject),
    ] = Field(default={})
    drop: Annotated[
        dict[str, Annotated[tuple[Text, ...], listing(1, 1000, '["b3"]', text)]], keyed('{ bs1 = ["b3"] }', text)
    ] = Field(default={})
    decimals: Annotated[int, BeforeValidator(_decimals)] | None = None
