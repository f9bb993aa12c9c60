"""Figures as the four papers print them, misprints included."""

# Altun and Ozel, Table 1. (theta, alpha): mean and variance at upper = 5, 10 and 15.
AO_UPPERS = (5, 10, 15)
AO_TABLE_1 = {
    (0.1, 0.25): (2.7219, 1.9798, 5.3677, 7.6760, 7.7444, 16.9309),
    (0.1, 0.75): (2.5026, 2.0655, 4.8594, 8.1311, 6.9664, 17.8787),
    (0.1, 1): (2.4599, 2.0711, 4.7396, 8.1631, 6.7633, 17.9269),
    (0.25, 0.25): (2.6373, 1.8994, 4.6299, 7.1384, 5.8916, 14.1595),
    (0.25, 0.75): (2.3789, 2.0116, 4.1306, 7.3616, 5.2129, 14.1105),
    (0.25, 1): (2.3144, 2.0188, 3.9864, 7.3333, 5.0068, 13.9133),
    (0.5, 0.25): (2.3149, 1.7846, 3.2960, 5.1894, 3.5470, 7.1269),
    (0.5, 0.75): (2.0653, 1.8404, 2.8986, 5.0279, 3.1016, 6.6901),
    (0.5, 1): (1.9932, 1.8333, 2.7757, 4.9140, 2.9626, 6.4725),
    (1, 0.25): (1.6480, 1.2973, 1.7962, 1.9250, 1.7999, 1.9592),
    (1, 0.75): (1.4493, 1.2570, 1.5685, 1.7889, 1.5714, 1.8157),
    (1, 1): (1.3879, 1.2285, 1.4974, 1.7251, 1.5000, 1.7495),
}
# Table 2. (theta, alpha, upper): skewness and kurtosis.
AO_TABLE_2 = {(0.1, 0.25, 5): (0.0207, 0.0414), (1, 1, 15): (0.0509, 0.1028)}
AO_TABLE_4 = {
    "min": "2", "median": "4.75", "mean": "5.12", "max": "10.4",
    "variance": "3.498", "skewness": "0.722", "excess_kurtosis": "0.041",
}  # fmt: skip
# −ℓ, AIC, AICc and BIC.
AO_TABLE_5 = {
    "exponential": "189.6184 381.2368 381.29 381.0941",
    "weibull": "146.496 296.9912 297.17 296.7059",
    "lindley": "174.552 351.104 351.16 350.9613",
    "quasi_lindley": "166.462 336.924 337.1 336.6387",
    "upper_truncated_quasi_lindley": "156.366 318.732 319.08 318.304",
    "lower_truncated_quasi_lindley": "166.462 338.924 339.28 338.496",
    "double_truncated_quasi_lindley": "143.643 295.286 295.88 294.7153",
}

# Yang and Chen, 2015 at 80 m.
YC_TABLE_1 = {
    "n": "8760", "min": "0.31", "max": "35.71", "median": "3.45", "mean": "4.37",
    "variance": "10.99", "skewness": "1.99", "kurtosis": "8.85", "p95": "11.10", "p99": "16.62",
}  # fmt: skip
# −2ℓ, AIC, BIC, KS and AD.
YC_TABLE_5 = {
    "beta_generalized_lindley": "40775.6 40783.6 40811.9 0.010 1.83",
    "beta_weibull": "40876.4 40884.4 40912.7 0.023 9.56",
    "beta_lindley": "40887.5 40893.5 40914.7 0.029 11.55",
    "beta_exponential": "41081.8 41087.8 41109.1 0.048 31.98",
    "lognormal": "41086.1 41090.1 41104.3 0.034 18.39",
    "gamma": "41086.1 41090.1 41104.3 0.048 32.37",
    "generalized_lindley": "41171.0 41175.0 41189.2 0.053 39.31",
    "weibull": "41554.9 41558.9 41573.0 0.063 75.39",
    "lindley": "41863.7 41865.7 41872.8 0.090 138.20",
}
# 2010 to 2020 at 80 m: Table 3's parameters, and Table 4's 95th and 99th percentiles.
YC_TABLE_4 = {
    "beta_generalized_lindley": (
        {"alpha": 25.281, "theta": 0.669, "a": 0.093, "b": 0.456}, "11.60 17.38",
    ),
    "beta_weibull": ({"shape": 0.463, "scale": 1 / 0.175, "a": 9.712, "b": 7.68}, "11.25 16.95"),
    "beta_exponential": ({"rate": 0.882, "a": 3.279, "b": 0.353}, "11.23 16.40"),
    "beta_lindley": ({"theta": 1.415, "a": 2.894, "b": 0.241}, "11.16 16.12"),
    "lindley": ({"theta": 0.373}, "11.91 16.98"),
    "lognormal": ({"mu": 1.285, "sigma": 0.73}, "12.02 19.77"),
    "weibull": ({"shape": 1.463, "scale": 1 / 0.194}, "10.92 14.65"),
    "gamma": ({"shape": 2.158, "rate": 0.465}, "10.74 14.89"),
    "generalized_lindley": ({"alpha": 1.625, "theta": 0.472}, "10.48 14.45"),
}  # fmt: skip

# Usman, Bursa and Ahsan-ul-Haq. Table 7 is 7.693·E[X³], which is ½ · 1.225 kg/m³ · 12.56 m².
UBA_ROTOR_AREA = 12.56
UBA_OBSERVED_WATTS = {"Gwadar": 1330.312, "Haripur": 1467.644}
# The parameters of Tables 5 and 6 in the family's order, and Table 7's power in W.
UBA_TABLE_7 = {
    ("Gwadar", "extended_generalized_lindley"): ((1.2892, 6.2595, 0.0256), 1362.588),
    ("Gwadar", "power_lindley"): ((1.3945, 0.2161), 1328.555),
    ("Gwadar", "weibull"): ((1.8499, 4.9036), 1318.231),
    ("Gwadar", "lindley"): ((0.3949,), 2361.519),
    ("Gwadar", "exponentiated_quasi_lindley"): ((0.4973, 2.1152, 0.5630), 1643.298),
    ("Gwadar", "generalized_lindley"): ((2.1692, 0.5618), 203.1223),
    ("Gwadar", "rayleigh"): ((4.9964,), 3607.85),
    ("Haripur", "extended_generalized_lindley"): ((1.5524, 5.2954, 0.0117), 1423.123),
    ("Haripur", "power_lindley"): ((1.6209, 0.1365), 1411.621),
    ("Haripur", "weibull"): ((2.1816, 5.3282), 1422.452),
    ("Haripur", "lindley"): ((0.3670,), 2983.07),
    ("Haripur", "exponentiated_quasi_lindley"): ((0.4921, 3.1516, 0.6127), 1904.083),
    ("Haripur", "generalized_lindley"): ((3.2983, 0.6105), 253.6326),
    ("Haripur", "rayleigh"): ((5.2357,), 4151.463),
}
