"""Running many trials on a pool."""

import tempfile
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pcmodel.errors import EngineError
from pcmodel.runtime.parallel import Job, Pool
from pcmodel_compare.bench.methods import Protocol
from pcmodel_compare.bench.results import Outcome, Row
from pcmodel_compare.bench.trial import blank_row, run_trial
from pcmodel_compare.catalogue import Entry, File


def run_trials(
    pool: Pool, trials: Sequence[tuple[Entry, str]], files: Mapping[File, Path], protocol: Protocol
) -> Iterator[Row]:
    """Yield a row for each (entry, method) as it ends, with `protocol.jobs` running at a time."""
    waiting = deque(trials)
    running: dict[Job[Row], tuple[Entry, str]] = {}
    with tempfile.TemporaryDirectory(prefix="pcmodel-", ignore_cleanup_errors=True) as folder:
        while waiting or running:
            while waiting and len(running) < protocol.jobs:
                entry, method = waiting.popleft()
                contents = {file: files[file].read_bytes() for file in entry.files}
                job = pool.submit(run_trial, method, entry, contents, protocol, Path(folder))
                running[job] = entry, method
            for job in pool.wait(None):
                entry, method = running.pop(job)
                try:
                    row = job.result()
                except (EngineError, OSError) as error:
                    row = blank_row(method, entry, protocol, Outcome.FAILED, str(error))
                yield row
