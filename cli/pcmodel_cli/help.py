"""A command's --help, with its options under headings."""

from typing import Any

# In the order shown. An option is found by its flag, its parameter's name, its flag's last word or
# its group in `with_group`, whichever is listed first in that order. The rest are "Options".
_HEADINGS = {
    "Arguments": "",
    "Options": "",
    "Side constraints": "constraints_",
    "Output": "delivery_ --output --plot --json --convergence --certificate --export --to "
    "--cactus --scatter",
    "Sites and clients": "--sites --open --closed --existing --weights --weighted",
    "Distances": "--metric --rounding --unreachable --transpose --scenario",
    "Roads and trips": "--clients --nodes --directed --direction",
    "Reading files": "source_",
    "Columns": "--coordinates -column",
    "Search": "search_",
    "Engines": "--backend --solver --pure --start-radius --radius-time-limit "
    "search_reduce search_no_reduce",
}


def write_sections(parameters: list[Any], context: Any, formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _HEADINGS}
    for parameter in parameters:
        if record := parameter.get_help_record(context):
            sections[_heading_of(parameter)].append(record)
    for heading, records in sections.items():
        if records:
            with formatter.section(heading):
                formatter.write_dl(records)


def _heading_of(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    flag, name = parameter.opts[0], parameter.name
    for key in (flag, name, "-" + flag.rpartition("-")[2], name.partition("_")[0] + "_"):
        for heading, keys in _HEADINGS.items():
            if key in keys.split():
                return heading
    return "Options"
