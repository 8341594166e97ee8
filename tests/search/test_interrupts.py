"""Ctrl-C keeps the answer, wherever it lands."""

import signal
import sys
from itertools import count

import pytest

import pcmodel
from awkward import scattered
from pcmodel.search.run import Run

QUESTIONS = {
    "solve": lambda instance, **options: pcmodel.solve(instance, 4, **options),
    "decide": lambda instance, **options: pcmodel.decide(instance, 4, 900, **options),
    "cover": lambda instance, **options: pcmodel.cover(instance, 400, **options),
    "sweep": lambda instance, **options: pcmodel.sweep(instance, [4, 5], **options)[-1],
    "claim": lambda instance, **options: (
        pcmodel.check_claim(instance, 4, radius=1, **options).result
    ),
    "reach": lambda instance, **options: pcmodel.reach(instance, 4, 200, **options),
}
WATCHED = tuple(
    f"pcmodel.{name}"
    for name in ("questions", "certify", "problem", "engines.capacity", "search.objectives")
)


def interrupted_at(moment, ask):
    """Send Ctrl-C at this call of a function by the question's thread. Also counts the calls."""
    calls, inside = count(), False

    def watch(frame, event, _):
        nonlocal inside
        if event == "return" and frame.f_code is Run.__enter__.__code__:
            inside = True
        elif event == "call" and frame.f_code is Run.__exit__.__code__:
            inside = False
        ours = frame.f_globals.get("__name__", "").startswith(WATCHED)
        if inside and ours and event == "call" and next(calls) == moment:
            signal.raise_signal(signal.SIGINT)

    sys.setprofile(watch)
    try:
        return ask(), next(calls)
    except KeyboardInterrupt:
        pytest.fail(f"Ctrl-C at call {moment} lost the answer")
    finally:
        sys.setprofile(None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "keywords"),
    [(name, {}) for name in QUESTIONS]
    + [(name, {"capacity": 6}) for name in QUESTIONS if name != "reach"],
)
def test_no_moment_loses_the_answer(monkeypatch, question, keywords):
    monkeypatch.setattr("pcmodel.questions.fewest.FEW_CENTERS", 0)
    instance = scattered(1, 14)

    def ask():
        return QUESTIONS[question](instance, workers=1, **keywords)

    ask()
    whole, calls = interrupted_at(None, ask)
    results = [interrupted_at(at, ask)[0] for at in range(0, calls, 1 + calls // 12)]
    assert results[0].interrupted and not whole.interrupted
    assert results[-1].centers == whole.centers
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_handler_of_the_program_keeps_its_meaning():
    heard = []
    usual = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        result, _ = interrupted_at(0, lambda: pcmodel.solve(scattered(1, 14), 4, workers=1))
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (heard, result.interrupted, result.status) == ([True], False, "optimal")


def test_writing_a_certificate_can_be_given_up(monkeypatch, tmp_path):
    monkeypatch.setattr(
        "pcmodel.certify.writer.write_certificate",
        lambda *_, **__: signal.raise_signal(signal.SIGINT),
    )
    result = pcmodel.solve(scattered(1, 14), 4, workers=1, certificate=tmp_path / "proof")
    assert (result.status, result.interrupted) == ("optimal", True)
    assert result.failures == ("interrupted while writing the certificate",)
