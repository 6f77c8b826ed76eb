"""Runs a pipeline.toml on a Dask cluster whose workers see the same files, under the same paths."""

import argparse
import json
import os
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

from distributed import Client, Future, wait

from . import PathLike, _native
from .errors import BrepressError, ConfigError
from .outcome import Outcome, from_json

__all__ = ["run"]

# A worker has its next task while the coordinator records its last.
_TASKS_PER_THREAD = 3


def _work(pipeline: Path, output: Path | None, share: str) -> str:
    return _native.Plan(pipeline, [], output).work(share)


def run(
    client: Client,
    pipeline: PathLike = "pipeline.toml",
    *,
    inputs: Iterable[PathLike] = (),
    output: PathLike | None = None,
    batch_size: int = 32,
    retries: int = 2,
    staging: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """As `brepress.run`, with one task for each `batch_size` inputs. This process alone writes to the escrow ledger.

    A task that still fails after `retries` is run again an input at a time, so that one file fails alone.
    Outputs wait below `staging`, by default `output` or the pipeline's folder. `progress` is told how many inputs
    have ended, and how many there are.
    """
    if isinstance(inputs, str) or batch_size < 1 or retries < 0:
        raise ConfigError("`inputs` is a list of paths, `batch_size` is 1 or more, and `retries` is 0 or more")
    # Workers have other working folders.
    pipeline = Path(pipeline).absolute()
    folder = None if output is None else Path(output).absolute()
    coordinator = _native.Coordinator(_native.Plan(pipeline, [Path(own).absolute() for own in inputs], folder))
    count, ended = coordinator.input_count(), 0
    waiting = deque(range(start, min(start + batch_size, count)) for start in range(0, count, batch_size))
    running: dict[Future[str], range] = {}
    above = Path(staging or folder or pipeline.parent).absolute()
    above.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory(prefix=".brepress-", dir=above, ignore_cleanup_errors=True) as shared:
        try:
            while waiting or running:
                most = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
                while waiting and len(running) < most:
                    batch = waiting.popleft()
                    share = coordinator.share(batch.start, batch.stop, shared)
                    running[client.submit(_work, pipeline, folder, share, retries=retries, pure=False)] = batch
                for future in wait(list(running), return_when="FIRST_COMPLETED").done:
                    batch = running.pop(future)
                    try:
                        result = future.result()
                    except BrepressError:
                        raise
                    except Exception as error:  # noqa: BLE001 (a worker may die of anything)
                        if len(batch) > 1:
                            waiting.extendleft(range(index, index + 1) for index in reversed(batch))
                            continue
                        coordinator.give_up(batch.start, f"no worker could finish it: {error!r}")
                    else:
                        coordinator.accept(result)
                    ended += len(batch)
                    if progress:
                        progress(ended, count)
        finally:
            client.cancel(list(running))
    return [from_json(found) for found in json.loads(coordinator.finish())]


def _main() -> int:
    parser = argparse.ArgumentParser(prog="python -m brepress.cluster", description=__doc__)
    parser.add_argument("pipeline", nargs="?", default="pipeline.toml")
    parser.add_argument("--scheduler", required=True, help="its address, such as tls://scheduler:8786")
    parser.add_argument("--batch-size", type=int, default=32, help="inputs in one task")
    parser.add_argument("--staging", help="a shared folder in which outputs wait")
    given = parser.parse_args()

    def show(ended: int, count: int) -> None:
        if sys.stderr.isatty():
            print(f"{ended}/{count}", end=os.linesep if ended == count else "\r", file=sys.stderr)

    try:
        with Client(given.scheduler) as client:
            outcomes = run(client, given.pipeline, batch_size=given.batch_size, staging=given.staging, progress=show)
    except (BrepressError, OSError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, ConfigError) else 3
    for outcome in outcomes:
        if not outcome.ok:
            print(f"{outcome.file!r}: {outcome.error or outcome.status!r}", file=sys.stderr)
    statuses = [outcome.status for outcome in outcomes]
    print(", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses))))
    return 3 if "failed" in statuses or set(statuses) == {"skipped"} else int("mismatch" in statuses)


if __name__ == "__main__":
    sys.exit(_main())
