"""The benchmarks that `python -m benchmarks` runs, with their arguments in full and at toy sizes."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Benchmark:
    """`{data}` stands for the folder of public data. `quick` is added to `always` in a quick run."""

    module: str
    quick: str
    always: str = ""

    def arguments(self, quick: bool, data: Path | None) -> list[str] | None:
        """None if it cannot run for want of data."""
        words = f"{self.always} {self.quick if quick else ''}".split()
        if data is None and any(word.startswith("{data}") for word in words):
            return None
        return [word.format(data=data or "") for word in words]


CATALOGUE = (
    Benchmark("peers", "--quick", "--data={data}"),
    Benchmark("speed", "--quick --trials 1", "--data={data}"),
    Benchmark("dense", "--length 20 --length 30"),
    Benchmark("paper", "--quick", "--fresh"),
    Benchmark("convex", "--quick --trials 1"),
    Benchmark("growth", "--length 200 --trials 1"),
    Benchmark("kernel", "--quick"),
    Benchmark("latency", "--jobs 3"),
    Benchmark("scale", "--length 200 --samples 24000 --trials 1"),
    Benchmark("startup", "--trials 1"),
    Benchmark("workers", "--workers 2 --length 200 --jobs 2"),
    Benchmark("fewest", "--trials 1 --only entries", "rates"),
    Benchmark("fewest", "--trials 1", "verdicts"),
    Benchmark("fewest", "--trials 1", "noise"),
    Benchmark("fewest", "--trials 1 --only slice", "ranks"),
    Benchmark("measuring", "--trials 1", "fibres"),
    Benchmark("measuring", "--trials 1", "slices"),
    Benchmark("measuring", "--trials 1", "sums"),
    Benchmark("measuring", "--trials 1", "entries {data}/amino/aminoacids.mat"),
    Benchmark("measuring", "--trials 1 --budget 500", "rounds {data}/amino/aminoacids.mat"),
    Benchmark("amino", "--trials 1", "{data}/amino/aminoacids.mat"),
    Benchmark("components", "--trials 1", "gaps {data}/amino/aminoacids.mat"),
    Benchmark("components", "--trials 1", "nonnegative {data}/amino/aminoacids.mat"),
    Benchmark("laboratory", "--quick", "eems {data}"),
    Benchmark("laboratory", "--trials 1 --quick", "ranks"),
    Benchmark("laboratory", "--trials 1", "std"),
    Benchmark("laboratory", "--trials 1", "bands"),
    Benchmark("counts", "--quick", "real {data}"),
    Benchmark("counts", "--events 20000", "scale"),
    Benchmark("arrays", "--trials 1", "sparse {data}"),
    Benchmark("arrays", "--trials 1", "ranks {data}"),
    Benchmark("arrays", "--trials 1 --quick", "gaps {data}"),
    Benchmark("arrays", "--trials 1", "contractions {data}"),
    Benchmark("tables", "--trials 1 --quick", "gaps {data}"),
    Benchmark("tables", "--trials 1", "forecasts {data}"),
    Benchmark("tables", "--trials 1 --quick", "thresholds"),
    Benchmark("censored", "--quick", "--data={data}"),
    Benchmark("imputer", "--trials 1 --quick", "--data={data}"),
    Benchmark("ratings", "--quick", "{data}/ratings"),
    Benchmark("traffic", "--quick", "{data}/traffic"),
    Benchmark("shop", "--ratings 10000 --users 200 --items 100"),
    Benchmark("ranking", "--trials 1 --quick", "real {data}/logs"),
    Benchmark("ranking", "--trials 1 --quick", "speed {data}/logs"),
    Benchmark("ranking", "--trials 1 --only lastfm", "next {data}/logs"),
    Benchmark("ranking", "--trials 1 --only lastfm", "later {data}/logs"),
    Benchmark("ranking", "--quick", "contexts"),
    Benchmark("ranking", "--trials 1", "cold {data}/logs"),
    Benchmark("ranking", "--events 10000 --users 200 --items 100", "scale"),
    Benchmark("recommend", "--events 5000 --users 100 --items 200 --queries 50 --seconds 0.2"),
    Benchmark("recommend", "--events 5000 --users 100 --items 300 --seconds 0.2", "--items 100000"),
    Benchmark("live", "--events 20000 --single 50", "appends"),
    Benchmark("live", "--events 5000 --users 100 --items 300 --seconds 0.2", "serving"),
    Benchmark("live", "--days 1", "replay {data}/logs"),
    Benchmark("files", "--rows 10000"),
    Benchmark("hopeless", "--trials 1", "small"),
    Benchmark("hopeless", "--scale 0.001", "limits"),
    Benchmark("holdups", "--rows 20000 --users 4000"),
    Benchmark("polls", "--polls 20 --seconds 1"),
    Benchmark("sizing", "--quick"),
    Benchmark("faults", "--jobs 20"),
    Benchmark("faults.machines", "--seconds 1"),
    Benchmark("faults.machines", "--seconds 1", "--sentinel"),
    Benchmark("reactions", "--trials 1"),
    Benchmark("dashboard", "--length 100 --trials 1"),
)
