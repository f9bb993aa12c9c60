"""Examples for the interactive documentation. Each runs as it stands."""

from typing import Any

from windfit.synthetic import sample_power_curve_csv

# Stand-ins for the ids of datasets, which tour.js replaces before it sends a request.
SAMPLE_ID = "00000000-0000-4000-8000-000000000001"
STORED_ID = "00000000-0000-4000-8000-000000000002"
REFERENCE_ID = "00000000-0000-4000-8000-000000000003"
SITES_ID = "00000000-0000-4000-8000-000000000004"

# The wind speeds printed by Altun and Ozel, in m/s.
# fmt: off
SPEEDS = [
    3.3, 5.7, 4, 4.5, 4.7, 6.3, 3.8, 8.5, 4, 5.8, 4.5, 9.4,
    4.2, 8.9, 2, 4.8, 4.2, 7.7, 3.3, 9.3, 2.7, 4.8, 5.7, 6,
    2.8, 6.5, 2.7, 5.5, 2.7, 8.9, 3, 4.2, 3.3, 5.7, 4.3, 7.7,
    4, 4.3, 2.7, 5, 4.3, 6.2, 2.7, 3.7, 2.7, 4.3, 4.5, 5.7,
    5.2, 4, 5.8, 4, 4.5, 5.7, 6.7, 2.8, 5.7, 3.5, 6, 7.5,
    6.8, 3.7, 6.2, 5, 10.4, 7.5, 6.8, 3.3, 6.5, 3.7, 6.7, 5.3,
]
# fmt: on

X = [2.5, 5, 10]
P = [0.5, 0.95, 0.99]
FAMILY = "weibull"

_PARAMETERS = {"shape": 2, "scale": 8}
_OF_SAMPLE = {"dataset": {"id": SAMPLE_ID}, "families": ["weibull", "gamma", "weibull_mixture"]}
_SAMPLE_NOTE = (
    'The docs page stores the dataset `{"sample": "mast"}` and sends its id in place of this one.'
)


def _example(summary: str, value: dict[str, Any], description: str = "") -> dict[str, Any]:
    return {"summary": summary, "value": value} | (
        {"description": description} if description else {}
    )


ANALYSIS = {
    "speeds": _example("72 measured speeds, every family", {"speeds": SPEEDS}),
    "by_sector": _example(
        "Sample mast: by direction sector", {**_OF_SAMPLE, "group_by": ["sector"]}, _SAMPLE_NOTE
    ),
    "hub_height": _example(
        "Sample mast: energy at a hub height of 120 m",
        {
            **_OF_SAMPLE,
            "name": "North mast at 120 m",
            "metadata": {"site": "North", "turbine": "generic"},
            "hub_height": {"height": 120},
            "power_curve": sample_power_curve_csv().decode(),
        },
        f"`power_curve` is the text of a CSV file. {_SAMPLE_NOTE}",
    ),
    "long_term": _example(
        "Sample mast: one year corrected to twenty, with P50 and P90",
        {
            **_OF_SAMPLE,
            "period": {"start": "2022", "end": "2022"},
            "long_term": {"reference": {"id": REFERENCE_ID}},
            "power_curve": sample_power_curve_csv().decode(),
        },
        'The docs page stores `{"sample": "mast"}` and `{"sample": "reference"}`, and sends their '
        "ids in place of these.",
    ),
    "bootstrap": _example(
        "Sample mast: one year, with bootstrap intervals",
        {
            **_OF_SAMPLE,
            "families": ["weibull", "gamma"],
            "period": {"start": "2022", "end": "2022"},
            "bootstrap": {"samples": 200, "seed": 0},
        },
        _SAMPLE_NOTE,
    ),
    "stored": _example(
        "Your dataset, every family",
        {"dataset": {"id": STORED_ID}},
        "Store a dataset first. The docs page sends the id of the latest in place of this one.",
    ),
}
_ROSE = [(240 + 137 * n * n) % 360 for n in range(len(SPEEDS))]
BATCH = {
    "sites": _example(
        "Four sites on a grid in metres",
        {
            "name": "Example farm",
            "families": ["weibull", "gamma", "lognormal"],
            "height": 100,
            "group_by": ["sector"],
            "sectors": 4,
            "sites": [
                {
                    "name": f"T{n + 1}",
                    "x": 431_000 + 500 * (n % 2),
                    "y": 6_150_500 + 500 * (n // 2),
                    "speeds": [round(speed * (1.3 + n / 10), 1) for speed in SPEEDS],
                    "directions": _ROSE,
                }
                for n in range(4)
            ],
        },
        "Made-up winds. By sector and with a height, every export works.",
    ),
    "columns": _example(
        "Sample mast: a site for each height",
        {
            "families": ["weibull", "gamma"],
            "sites": [
                {"name": f"{h} m", "dataset": {"id": SAMPLE_ID, "column": f"Spd{h}m"}}
                for h in (40, 60, 80)
            ],
        },
        _SAMPLE_NOTE,
    ),
    "stored": _example(
        "Every series of your dataset",
        {"dataset": {"id": SITES_ID}, "families": ["weibull"]},
        "Store a file with `series=each` first. The docs page sends the id of the latest in place "
        "of this one, or else that of the sample mast with a site for each height.",
    ),
}
DATASET = {
    "sample": _example("A synthetic mast: six years at three heights", {"sample": "mast"}),
    "reference": _example("Twenty synthetic years around that mast", {"sample": "reference"}),
    "speeds": _example(
        "72 measured speeds", {"name": "Altun and Ozel", "speeds": SPEEDS, "unit": "m/s"}
    ),
    "histogram": _example(
        "A frequency table",
        {"bin_edges": [0, 2, 4, 6, 8, 10, 12, 16], "counts": [61, 160, 209, 202, 158, 104, 88]},
    ),
}
POINTS = {
    "points": _example("Three speeds and three probabilities", {"x": X, "p": P}),
    "random": _example("Ten random speeds", {"random": {"size": 10, "seed": 0}}),
}
ENERGY = {
    "curve": _example(
        "A coarse 3 MW power curve",
        {"power_curve": {"speeds": [3, 6, 9, 12, 25], "power_kw": [0, 450, 1600, 3000, 3000]}},
    )
}
PARAMETERS_AND_POINTS = {
    FAMILY: _example("Weibull parameters", {"parameters": _PARAMETERS, "x": X, "p": P})
}
PARAMETERS_AND_OPTIONS = {
    FAMILY: _example(
        "Weibull parameters", {"parameters": _PARAMETERS, "rotor_area_m2": 5000, "t": [0.1]}
    )
}
