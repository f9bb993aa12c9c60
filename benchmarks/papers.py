"""Print the tables of docs/papers.md: each paper's figures, with ours in brackets."""

import numpy as np

from benchmarks.data import absence
from tests.support import printed
from tests.support.series import AO, SHARED_DATA, analysed
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.analysis.views.properties import PropertyOptions, properties_of
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.readers import ReadOptions, read_file

M2 = SHARED_DATA / "m2-80m-hourly.csv"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def beside(figures, ours):
    """Each printed figure, then ours to as many decimals."""
    return [
        f"{figure} ({value:.{len(figure.partition('.')[2])}f})"
        for figure, value in zip(figures, ours, strict=True)
    ]


def upper_truncated(theta, alpha, upper):
    parameters = {"theta": theta, "alpha": alpha, "upper": upper}
    return properties_of(Distribution("upper_truncated_quasi_lindley", parameters))


def altun_ozel():
    rows = []
    for key, figures in printed.AO_TABLE_1.items():
        found = [upper_truncated(*key, upper) for upper in printed.AO_UPPERS]
        ours = [value for one in found for value in (one.mean, one.variance)]
        rows.append([*key, *beside([f"{figure:.4f}" for figure in figures], ours)])
    names = [f"{name}, upper {u}" for u in printed.AO_UPPERS for name in ("Mean", "Variance")]
    yield table(["theta", "alpha", *names], rows)

    rows = []
    for key, figures in printed.AO_TABLE_2.items():
        found = upper_truncated(*key)
        rows.append(
            [*key, *beside(map(str, figures), [found.bowley_skewness, found.moors_kurtosis])]
        )
    yield table(["theta", "alpha", "upper", "Bowley skewness", "Moors kurtosis"], rows)

    result = analysed(AO, families=list(printed.AO_TABLE_5))
    ours = [getattr(result.sample, name) for name in printed.AO_TABLE_4]
    yield table(list(printed.AO_TABLE_4), [beside(printed.AO_TABLE_4.values(), ours)])

    rows = []
    for fit in result.fits:
        scores = fit.scores
        ours = [-scores.log_likelihood, scores.aic, scores.aicc, scores.bic]
        rows.append([f"`{fit.family}`", *beside(printed.AO_TABLE_5[fit.family].split(), ours)])
    yield table(["Family", "−ℓ", "AIC", "AICc", "BIC"], rows)


def yang_chen_2015():
    dataset = read_file(M2.read_bytes(), M2.name, ReadOptions())
    options = AnalysisOptions(families=list(printed.YC_TABLE_5), group_by=["year"])
    groups = run_plan(plan_analysis(dataset, options)).groups
    (year,) = (group for group in groups if group.model_dump()["key"] == {"year": 2015})
    sample = year.sample.model_dump() | {"kurtosis": year.sample.excess_kurtosis + 3}
    ours = [sample[name] for name in printed.YC_TABLE_1]
    yield table(list(printed.YC_TABLE_1), [beside(printed.YC_TABLE_1.values(), ours)])

    rows = []
    for fit in year.fits:
        scores = fit.scores
        ours = [-2 * scores.log_likelihood, scores.aic, scores.bic, scores.ks, scores.ad]
        rows.append([f"`{fit.family}`", *beside(printed.YC_TABLE_5[fit.family].split(), ours)])
    yield table(["Family", "−2ℓ", "AIC", "BIC", "KS", "AD"], rows)


def yang_chen_percentiles():
    rows = [
        [f"`{name}`", *beside(figures.split(), Distribution(name, values).ppf([0.95, 0.99]))]
        for name, (values, figures) in printed.YC_TABLE_4.items()
    ]
    yield table(["Family", "95th percentile", "99th percentile"], rows)


def usman_bursa_ahsan():
    rows, options = [], PropertyOptions(rotor_area_m2=printed.UBA_ROTOR_AREA)
    for (site, name), (values, watts) in printed.UBA_TABLE_7.items():
        law = Distribution(name, dict(zip(FAMILIES[name].parameter_names, values, strict=True)))
        both = np.array([watts, 1000 * properties_of(law, options).wind_power_kw])
        errors = 100 * np.abs(both / printed.UBA_OBSERVED_WATTS[site] - 1)
        rows.append([site, f"`{name}`", *(f"{a:.1f} ({b:.1f})" for a, b in (both, errors))])
    yield table(["Site", "Family", "Power in W", "Error in %"], rows)


def polynomial_sample(theta, degree, n=100_000):
    """In m/s, from a mixture of NumPy's gamma draws in km/h."""
    random = np.random.default_rng(degree)
    weights = np.cumprod([1, *(np.arange(1, degree + 1) / theta)])
    return (
        random.gamma(1 + random.choice(degree + 1, n, p=weights / weights.sum()), 1 / theta) / 3.6
    )


def lindley_polynomial():
    rows = []
    for theta, degree in ((0.15, 1), (0.3, 3), (0.5, 6)):
        options = {"method": "quantile_classes", "fit_unit": "km/h"}
        speeds = polynomial_sample(theta, degree)
        (fit,) = analysed(speeds, families=["lindley_polynomial"], **options).fits
        ours = [fit.parameters["theta"], fit.parameters["degree"]]
        rows.append(beside([f"{theta:.3f}", str(degree)], ours))
    yield table(["theta", "degree"], rows)


SECTIONS = (
    altun_ozel,
    yang_chen_2015,
    yang_chen_percentiles,
    usman_bursa_ahsan,
    lindley_polynomial,
)

if __name__ == "__main__":
    for section in SECTIONS:
        if section is yang_chen_2015 and (absent := absence(M2.name)):
            print(f"Left out: the tables of 2015. {absent}\n")
        else:
            print(*section(), sep="\n\n", end="\n\n")
