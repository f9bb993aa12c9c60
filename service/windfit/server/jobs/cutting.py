"""Cuts a batch into tasks: short enough that other work soon gets a worker, and of enough sites
that they are fitted together. The cut does not depend on the number of workers."""

from collections.abc import Sequence
from functools import cache

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.sites import seconds_per_site
from windfit.core.errors import InputError

MAX_HOURS = 24
MAX_SITE_SECONDS = 60
"""Both by the estimate for one worker. No site is divided between tasks."""
_TASK_SECONDS = 1.0
_SHORTEST_SECONDS = 0.1
_FEWEST_TASKS = 4  # so that even a small batch is shared
_EFFICIENT_SITES = 32
_MOST_SITES = 2000


def cut_batch(blocks: Sequence[Sequence[int]], options: AnalysisOptions) -> list[int]:
    """Where each task starts, and where the last ends. `blocks` hold each site's number of rows."""
    rough_cost = cache(lambda size: seconds_per_site(options, size))
    costs = [[rough_cost(int(float(f"{size:.2g}"))) for size in sizes] for sizes in blocks]
    total = _checked_total(costs)
    target = min(max(total / _FEWEST_TASKS, _SHORTEST_SECONDS), _TASK_SECONDS)
    cuts, index, filled = [0], 0, 0.0
    for block in costs:
        # Where it makes little difference, a task ends with its block, which only it then loads.
        is_whole = sum(block) < target / 2
        for position, cost in enumerate(block, 1):
            index, filled = index + 1, filled + cost
            count = index - cuts[-1]
            is_full = filled >= (target if count >= _EFFICIENT_SITES else 2 * target)
            if (is_full or count >= _MOST_SITES) and (position == len(block) or not is_whole):
                cuts.append(index)
                filled = 0.0
    return cuts if cuts[-1] == index else [*cuts, index]


def _checked_total(costs: list[list[float]]) -> float:
    total, longest = sum(map(sum, costs)), max(map(max, costs))
    if longest > MAX_SITE_SECONDS:
        raise InputError(
            "too_much_work",
            f"One site would take about {longest:,.0f} s; in a batch the limit is "
            f"{MAX_SITE_SECONDS} s. Ask for fewer samples, families or groups, or send such a site "
            "as an analysis, which the workers share.",
        )
    if total > MAX_HOURS * 3600:
        raise InputError(
            "too_much_work",
            f"This batch would take one worker about {total / 3600:,.0f} hours; the limit is "
            f"{MAX_HOURS}. Send fewer sites at once, or ask for fewer samples, families or groups.",
        )
    return total
