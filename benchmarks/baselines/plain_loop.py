"""The experiment on two markets of 25 uniform bids, all six rules, as a plain Python loop."""

import random
from collections import defaultdict

Side = tuple[float, float, bool, float, float]
"""What sure buyers pay and sure sellers get; whether the l-th pair trades, and its two prices."""


def experiment(trials: int, alpha: float = 0.5, k: float = 0.5) -> dict[str, list[float]]:
    """For each rule, the means of welfare, revenue and two variances, then the means of their squares."""
    sums: dict[str, list[float]] = defaultdict(lambda: [0.0] * 8)
    for _ in range(trials):
        costs = [*sorted(random.random() for _ in range(25)), float("inf")]
        values = [*sorted((random.random() for _ in range(25)), reverse=True), float("-inf")]
        l, optimal = 0, 0.0
        while values[l] >= costs[l]:
            optimal += values[l] - costs[l]
            l += 1
        if l == 0:
            continue
        cost, value = costs[l - 1], values[l - 1]
        pay, get, middle = max(cost, values[l]), min(value, costs[l]), (costs[l] + values[l]) / 2
        blend, between = (
            (alpha * value + (1 - alpha) * pay, alpha * cost + (1 - alpha) * get),
            k * cost + (1 - k) * value,
        )
        vcg: Side = pay, get, True, pay, get
        reduction: Side = value, cost, False, 0, 0
        mcafee: Side = (middle, middle, True, middle, middle) if cost <= middle <= value else reduction
        k_da: Side = between, between, True, between, between
        rules: dict[str, tuple[Side, Side]] = {
            "vcg": (vcg, vcg),
            "trade-reduction": (reduction, reduction),
            "mcafee": (mcafee, mcafee),
            "alpha-reduction": (reduction, vcg),
            "alpha-payment": ((*blend, False, 0, 0), (*blend, True, pay, get)),
            "k-da": (k_da, k_da),
        }
        for rule, (reduced, kept) in rules.items():
            welfare = revenue = 0.0
            for chance, side in ((alpha, reduced), (1 - alpha, kept)):
                welfare += chance * (optimal if side[2] else optimal - value + cost)
                revenue += chance * ((l - 1) * (side[0] - side[1]) + side[3] - side[4])
            sure = alpha * (1 - alpha) * (l - 1) * ((reduced[0] - kept[0]) ** 2 + (reduced[1] - kept[1]) ** 2)
            last = alpha * (1 - alpha) * ((reduced[3] - kept[3]) ** 2 + (reduced[4] - kept[4]) ** 2)
            totals = sums[rule]
            for index, figure in enumerate((welfare, revenue, sure + last, sure)):
                totals[index] += figure
                totals[index + 4] += figure * figure
    return {rule: [total / trials for total in totals] for rule, totals in sums.items()}
