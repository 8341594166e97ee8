import pytest

import pcmodel
from awkward import scattered

# One center: "1" achieves 2.348, "0" achieves 3, and "2" leaves a client out.
LINE = pcmodel.Instance.from_matrix([[0, 2.348, float("inf")], [3, 1, 0]])


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"radius": "2.35"}, "confirmed"),
        ({"radius": 2.35}, "confirmed"),
        ({"radius": "2"}, "confirmed"),
        ({"radius": "2.350"}, "beaten"),
        ({"radius": "2.34"}, "not attainable"),
        ({"centers": ["1"]}, "confirmed"),
        ({"centers": ["0"]}, "beaten"),
        ({"centers": ["2"]}, "not attainable"),
        ({"centers": ["0"], "radius": "2.35"}, "not attainable"),
        ({"centers": ["1"], "radius": "3"}, "beaten"),
    ],
)
def test_verdicts(claim, verdict):
    check = pcmodel.check_claim(LINE, 1, **claim)
    assert check.verdict == verdict
    assert check.to_dict()["verified"] is (verdict == "confirmed")
    assert check.result.centers == ("1",)


@pytest.mark.slow
def test_a_time_out_confirms_nothing(work_clock):
    instance = scattered(5, 3000)
    radius = pcmodel.solve(instance, 100, time_limit=0.3, workers=1).radius
    check = pcmodel.check_claim(instance, 100, radius=f"{radius * 0.99:.0f}", time_limit=0)
    assert check.verdict == "undecided"


@pytest.mark.parametrize(
    "claim", [{}, {"radius": "nan"}, {"radius": "-1"}, {"centers": ["9"]}, {"centers": ["0", "1"]}]
)
def test_malformed_claims_are_refused(claim):
    with pytest.raises(pcmodel.InputError):
        pcmodel.check_claim(LINE, 1, **claim)


@pytest.mark.slow
def test_the_papers_beaten_figure(public_data, run_cli):
    run = run_cli("verify", public_data / "tsplib/u1817.tsp", "-p", 130, "--radius", "107.75")
    assert run.returncode == 1
    assert "Beaten: 130 sites achieve 104.72" in run.stdout
    assert "Better centers" in run.stdout
