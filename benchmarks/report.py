"""How the cost of a report grows from 100 to 1,000 trials: `python -m benchmarks.report`.

The trials are synthetic: 60 s each, sampled every 0.1 s, over 4 algorithms, 5 RTTs and 5 buffers.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from tests.analysis.folders import noisy, stream, write_folder

SWEEP = {
    "cc": ["bbr", "cubic", "reno", "bbr2"],
    "path.rtt": ["10ms", "20ms", "50ms", "100ms", "200ms"],
    "path.buffer": ["0.5bdp", "1bdp", "2bdp", "4bdp", "8bdp"],
}


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    memory_mb: float
    page_mb: float
    folder_mb: float


def trial(point: dict[str, str], repeat: int) -> dict[str, object]:
    given = noisy(point, repeat)
    given["streams"] += [stream("second", 4.0, 80.0, start_s=5.0, cc="cubic"), stream("ping", tool="ping")]
    return {**given, "duration_s": 60.0}


def measure(scratch: Path, repeats: int) -> Cost:
    results, out = (
        write_folder(scratch / f"results-{repeats}", SWEEP, repeats, trial),
        scratch / f"report-{repeats}",
    )
    started_s = time.monotonic()
    command = [sys.executable, "-m", "bbrlab", "report", str(results), "-o", str(out)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the report failed")
    return Cost(
        time.monotonic() - started_s,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * 1024 / 1e6,
        (out / "report.html").stat().st_size / 1e6,
        sum(file.stat().st_size for file in out.rglob("*")) / 1e6,
    )


def main() -> None:
    print(f"{'trials':<8}" + "".join(f"{field.name:>11}" for field in fields(Cost)))
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        for repeats in (10, 1):
            costs.append(measure(Path(scratch), repeats))
            print(
                f"{100 * repeats:<8}" + "".join(f"{value:>11.1f}" for value in astuple(costs[-1])), flush=True
            )
    large, small = costs
    print(f"{'ratio':<8}" + "".join(f"{a / b:>11.1f}" for a, b in zip(*map(astuple, costs), strict=True)))
    # The report runs on one core, so its CPU time is its wall time on a machine that does nothing else.
    targets = {
        "under 60 s of CPU": large.cpu_s < 60,
        "under 1 GB of memory": large.memory_mb < 1000,
        "under 20 MB": large.folder_mb < 20,
        "at most 12 times the cost of 100 trials": large.cpu_s <= 12 * small.cpu_s,
    }
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    sys.exit(0 if all(targets.values()) else 1)


if __name__ == "__main__":
    main()
