"""pcmodel bench"""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmodel.errors import InputError
from pcmodel.runtime.files import require_writable
from pcmodel_cli import exits
from pcmodel_cli.terminal import complain, remark, say, table

if TYPE_CHECKING:
    from pcmodel_compare.bench.results import Row

_METHODS_HELP = (
    "default, certified, paper, paper-par, a back end, a baseline, local-search,"
    " decide-general, decide-alber or decide-none."
)


def command(
    suite: Annotated[
        str,
        typer.Argument(
            metavar="SUITE",
            help="paper, small, pcb3038, formats, large, frontier, "
            "neighbor, constraints, reach, s1, sjc, kiv, scp, budget or all.",
        ),
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The instances. Default: fetch's cache.")
    ] = None,
    methods: Annotated[str, typer.Option(metavar="A,B,C", help=_METHODS_HELP)] = "default",
    match: Annotated[
        str, typer.Option(metavar="GLOB", help="Only these labels, such as 'u1817-p1?0'.")
    ] = "*",
    cap: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for each run. Default: 120, or the suite's."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="The CSV to write or resume. Default: bench-SUITE.csv."),
    ] = None,
    cactus: Annotated[Path | None, typer.Option(metavar="PATH", help="Draw a cactus plot.")] = None,
    scatter: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Draw SEQ against PAR.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs at a time. Default: 1, or the cluster's size."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes of each run. Default: as solve; 1 on a cluster."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of each run.")] = 0,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Time methods on a suite of public instances, and check every radius."""
    from pcmodel.runtime.parallel import open_pool
    from pcmodel.search.options import default_workers
    from pcmodel_compare import catalogue, choices
    from pcmodel_compare.bench import plots, results
    from pcmodel_compare.bench.methods import Protocol, check_method
    from pcmodel_compare.bench.runner import run_trials
    from pcmodel_compare.bench.summary import describe

    entries = catalogue.select(suite, match)
    cap = catalogue.CAPS.get(suite, catalogue.USUAL_CAP) if cap is None else cap
    names = choices.method_names(methods, "--methods")
    for name in names:
        check_method(name)
    for flag, value in {"--cap": cap, "--jobs": jobs, "--workers": workers}.items():
        choices.require_positive(flag, value)
    if math.isinf(cap):
        raise InputError("--cap must be a finite number of seconds")
    counters = plots.counter_pair(names) if scatter else None
    for picture in filter(None, (cactus, scatter)):
        plots.require_plottable(picture)
    output = output or Path(f"bench-{suite}.csv")
    require_writable(output)

    stored = results.load(output)
    rows = {row.key: row for row in stored if row.outcome != results.Outcome.FAILED}
    wanted = {(entry.label, name): (entry, name) for entry in entries for name in names}
    trials = [trial for key, trial in wanted.items() if key not in rows]
    folder = data or catalogue.cache_folder()
    needed = catalogue.files_of(entry for entry, _ in trials)
    files = {it: catalogue.checked_file(it, owner, folder) for it, owner in needed.items()}
    interrupted = False
    with open_pool(jobs or 1, scheduler) as pool:
        workers = workers or (1 if scheduler else default_workers())
        # A cluster's size may change between two sittings, which alone is no reason to refuse.
        jobs = jobs or (stored[0].jobs if scheduler and stored else max(pool.size, 1))
        protocol = Protocol(cap, workers, jobs, seed)
        results.require_same_protocol(output, stored, protocol)
        if len(trials) < len(wanted):
            remark(f"{len(wanted) - len(trials)} of {len(wanted)} runs are already in {output}.")
        try:
            for row in run_trials(pool, trials, files, protocol):
                say(describe(row))
                rows[row.key] = row
                results.add(output, row)
        except KeyboardInterrupt:
            interrupted = True

    done = [rows[key] for key in wanted if key in rows]
    if done:
        _summarise(done, output)
        if cactus:
            plots.save(plots.cactus(done), cactus)
        if scatter and counters:
            plots.save(plots.scatter(done, *counters), scatter)
    bad = [row for row in done if row.outcome in (results.Outcome.WRONG, results.Outcome.FAILED)]
    for row in bad:
        complain(f"{row.instance}, {row.method}: {row.outcome} ({row.note})")
    if interrupted:
        remark("Interrupted. The same command resumes.")
        raise typer.Exit(exits.INTERRUPTED)
    if bad:
        wrong = any(row.outcome == results.Outcome.WRONG for row in bad)
        raise typer.Exit(exits.CHECK_FAILED if wrong else exits.BROKEN)


def _summarise(rows: Sequence["Row"], output: Path) -> None:
    from pcmodel_compare.bench.summary import HEADER, summarise

    counts = ", ".join(f"{n} {outcome}" for outcome, n in Counter(r.outcome for r in rows).items())
    say("", *table(HEADER, summarise(rows)), "")
    say(f"{counts}, under a cap of {rows[0].cap:g} s. The results are in {output}.")
