"""Examples for the interactive documentation. Each runs as it stands."""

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

ANALYSIS = {"speeds": SPEEDS}
DATASET = {"name": "Altun and Ozel", "speeds": SPEEDS, "unit": "m/s"}
POINTS = {"x": [2.5, 5, 10], "p": [0.5, 0.95, 0.99]}
ENERGY = {"power_curve": {"speeds": [3, 6, 9, 12, 25], "power_kw": [0, 450, 1600, 3000, 3000]}}
FAMILY = "weibull"
PARAMETERS_AND_POINTS = {"parameters": {"shape": 2, "scale": 8}, **POINTS}
PARAMETERS_AND_OPTIONS = {"parameters": {"shape": 2, "scale": 8}, "rotor_area_m2": 5000, "t": [0.1]}
