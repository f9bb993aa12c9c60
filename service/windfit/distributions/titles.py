"""The names of the families as a reader sees them."""

_PEOPLE = ("weibull", "lindley", "gaussian", "gumbel", "burr", "rayleigh", "nakagami")
_HYPHENATED = ("quasi", "upper", "lower", "double", "three", "log", "beta")


def family_title(name: str) -> str:
    """`upper_truncated_quasi_lindley` is "Upper-truncated quasi-Lindley"."""
    text = "".join(
        (word.title() if word in _PEOPLE else word.replace("gev", "GEV"))
        + ("-" if word in _HYPHENATED else " ")
        for word in name.split("_")
    )
    return text[0].upper() + text[1:-1]


def family_in_text(name: str) -> str:
    """Within a sentence: "the log-spline", but "Weibull"."""
    title = family_title(name)
    return (
        title
        if name in _PEOPLE
        else f"the {title if name.split('_')[0] in _PEOPLE else title[0].lower() + title[1:]}"
    )
