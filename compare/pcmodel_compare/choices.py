"""Options that `compare` and `bench` share."""

from pcmodel.errors import InputError


def method_names(text: str, flag: str) -> list[str]:
    """The names in a comma-separated list, each once."""
    names = list(dict.fromkeys(filter(None, (name.strip() for name in text.split(",")))))
    if not names:
        raise InputError(f"{flag} needs at least one name")
    return names


def require_positive(flag: str, value: float | None) -> None:
    if value is not None and not value > 0:
        raise InputError(f"{flag} must be more than 0, not {value:g}")
