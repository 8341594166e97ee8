"""Questions with costs, rules and standards get the answers that enumeration or HiGHS gave."""

import csv
import json
import shlex

import pytest

pytestmark = pytest.mark.slow

FILES = {
    "CLINICS": "field/clinics/clinic_car_travel_time.csv --sites planning/clinic_sites.csv "
    "--weights planning/clinic_clients.csv",
    "CAR": "field/lokigi/devon_miu_travel_matrix.csv",
    "BUS": "field/lokigi/devon_miu_travel_matrix_public_transport_extended.csv",
}


@pytest.mark.parametrize("number", range(12))
def test_answer(public_data, run_cli, number):
    with open(public_data / "planning" / "answers.csv", newline="", encoding="utf-8") as stream:
        command, key, expected = list(csv.DictReader(stream))[number].values()
    for word, files in FILES.items():
        command = command.replace(word, files)
    finished = run_cli(*shlex.split(command), "--json", cwd=public_data)
    assert finished.returncode == 0, finished.stderr
    answer, decimals = json.loads(finished.stdout), len(expected.partition(".")[2])
    assert (answer["status"], f"{answer[key]:.{decimals}f}") == ("optimal", expected)
