"""What an analysis chose where its options left it open.

The choices are stored with the analysis and replayed whenever its record is made again, so a rule
may change without changing what a stored result means.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from windfit.core.arrays import Mask

ValueT = TypeVar("ValueT")

RULES = 2
"""The edition of the rules for new analyses. Edition 1 takes every row as exact, equal and sound;
edition 2 weighs rows by time, allows for rounding and humidity, and looks for faults."""


class Decisions:
    def __init__(self, stored: Mapping[str, Any] | None = None) -> None:
        self.made: dict[str, Any] = {"rules": RULES} if stored is None else {"rules": 1, **stored}
        """JSON by name. A name is part of the stored format: never reuse it."""

    def since(self, edition: int) -> bool:
        """Whether the analysis was accepted under this edition of the rules, or a later one."""
        return self.made["rules"] >= edition

    def of(self, name: str, rule: Callable[[], ValueT]) -> ValueT:
        """The stored choice, or else the rule's."""
        if name not in self.made:
            self.made[name] = rule()
        return self.made[name]

    def rows(self, name: str, size: int, rule: Callable[[], Mask]) -> Mask:
        """A choice among the dataset's rows, stored as the positions where it changes."""
        changes, flips = self.of(name, lambda: _changes(rule())), np.zeros(size, bool)
        if not changes:
            return flips
        flips[changes] = True
        return np.logical_xor.accumulate(flips)


def _changes(marked: Mask) -> list[int]:
    return (
        np.flatnonzero(np.diff(marked, prepend=False)).tolist() if np.count_nonzero(marked) else []
    )


def decisions_of_format_1(result: Mapping[str, Any]) -> dict[str, Any]:
    """Analyses of format 1 stored no decisions, but their results show most of them."""
    sample, shear, air = result["sample"], result["hub_height"], result["air_density"]
    made = {f"{kind}_column": air[f"{kind}_column"] for kind in ("temperature", "pressure")}
    made |= {"shear": shear, "size_and_mean": [sample["n"], sample["mean"]]}
    made["mean_density"] = [] if air["source"] == "standard" else [air["kg_m3"]]
    if result["groups"]:  # an unfinished analysis shows none
        made["group_shares"] = [group["share"] for group in result["groups"]]
    if not (shear and shear["sectors"]):  # which leaves no common resolution to show
        made["resolution"] = sample["resolution"] and sample["resolution"] / (
            shear["factor"] if shear else 1
        )
    if sectors := result["sectors"]:
        made |= {"sectors": sectors["count"], "direction_column": sectors["direction_column"]}
    elif shear and shear["sectors"]:
        made |= {"sectors": len(shear["sectors"]), "direction_column": shear["direction_column"]}
    return made
