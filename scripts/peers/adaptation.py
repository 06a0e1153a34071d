"""`pot adapt` against POT's `SinkhornTransport` followed by one nearest neighbour, and against
logistic regression without adaptation."""

import csv
import itertools
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import ot
from numpy.typing import NDArray
from sklearn.datasets import make_moons
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from .common import Context

Array = NDArray[np.float64]

SUBSETS = 8  # for each pair of domains
# The peer is scored with each regularisation, and its best mean is the one reported.
REGULARISATIONS = (0.01, 0.1, 0.3, 1.0)
MOON_SEEDS = 10


@dataclass(frozen=True)
class Table:
    features: Array
    labels: NDArray[np.int64]

    def rows(self, kept: NDArray[np.bool_]) -> "Table":
        return Table(self.features[kept], self.labels[kept])


@dataclass(frozen=True)
class Score:
    percent: float
    seconds: float


@dataclass(frozen=True)
class Trial:
    pair: str
    ours: Score
    peer: dict[float, Score]


def run(context: Context) -> None:
    context.write_table("adaptation_moons", [moons(context, turn) for turn in (10, 30, 50, 70)])
    if context.data is None:
        print("adaptation: real tables skipped, since they need --data with shifts/ and office/")
        return
    context.write_table("adaptation_shifts", shifts(context, context.data / "shifts"))
    domains = {path.stem: read(path) for path in sorted((context.data / "office").glob("*.csv"))}
    random = np.random.default_rng(0)
    whole, by_default, halved = [], [], []
    for (first, source), (second, target) in itertools.permutations(domains.items(), 2):
        pair = f"{first} to {second}"
        whole.append(compare(context, pair, source, target))
        by_default.append(Trial(pair, ours(context, source, target), whole[-1].peer))
        classes = np.unique(target.labels)
        for _ in range(SUBSETS):
            chosen = random.choice(classes, len(classes) // 2, replace=False)
            half = target.rows(np.isin(target.labels, chosen))
            halved.append(compare(context, pair, source, half, "--source-fraction", "0.5"))
    unshifted = []
    for name, table in domains.items():
        side = random.random(len(table.labels)) < 0.5
        unshifted.append(compare(context, f"within {name}", table.rows(side), table.rows(~side)))
    tasks = {"all classes": whole, "half the classes": halved, "no shift": unshifted}
    tasks["all classes, no options"] = by_default
    rows = [row for task, trials in tasks.items() for row in summarise(task, trials)]
    context.write_table("adaptation", rows)


def shifts(context: Context, folder: Path) -> list[dict[str, object]]:
    """The default on each pair of tables, beside a classifier that is not adapted."""
    rows: list[dict[str, object]] = []
    percents = []
    for path in sorted(folder.glob("*_source.csv")):
        task = path.name.removesuffix("_source.csv")
        files = path, folder / f"{task}_target.csv"
        source, target = (np.loadtxt(file, str, delimiter=",", skiprows=1) for file in files)
        unadapted = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
        unadapted.fit(source[:, :-1].astype(float), source[:, -1])
        command = ["adapt", *files, "--label", "label", "-o", context.scratch / "out.csv"]
        report = context.run_pot(*command).report
        percent = {
            "unadapted_percent": 100 * unadapted.score(target[:, :-1].astype(float), target[:, -1]),
            "pot_percent": 100 * report["accuracy"],
            "raw_percent": 100 * context.run_pot(*command, "--raw").report["accuracy"],
        }
        percents.append(percent)
        rows.append({"task": task, **percent, "drift": report["drift"], "model": report["model"]})
    means = {key: statistics.fmean(it[key] for it in percents) for key in percents[0]}
    return [*rows, {"task": "mean", **means, "drift": "", "model": ""}]


def read(path: Path) -> Table:
    values = np.loadtxt(path, delimiter=",", skiprows=1)
    return Table(values[:, 1:], values[:, 0].astype(np.int64))


def compare(context: Context, pair: str, source: Table, target: Table, *options: str) -> Trial:
    score = ours(context, source, target, "--standardize", "--metric", "cosine", *options)
    scaled = [Table(StandardScaler().fit_transform(t.features), t.labels) for t in (source, target)]
    scores = {gamma: peer(scaled[0], scaled[1], "cosine", gamma) for gamma in REGULARISATIONS}
    return Trial(pair, score, scores)


def ours(context: Context, source: Table, target: Table, *options: str) -> Score:
    """The target's file holds no labels. The time leaves out the files, as the peer's does."""
    known, new, out = (context.scratch / f"{name}.csv" for name in ("source", "target", "out"))
    names = ",".join(f"x{column}" for column in range(source.features.shape[1]))
    labelled = np.column_stack([source.labels, source.features])
    np.savetxt(known, labelled, "%.17g", ",", header=f"label,{names}", comments="")
    np.savetxt(new, target.features, "%.17g", ",", header=names, comments="")
    done = context.run_pot("adapt", known, new, "--label", "label", "-o", out, *options)
    with out.open(newline="") as file:
        labels = np.array([row["label"] for row in csv.DictReader(file)])
    return Score(100 * float(np.mean(labels == target.labels.astype(str))), done.report["seconds"])


def peer(source: Table, target: Table, metric: str, gamma: float) -> Score:
    """`gamma` is a share of the largest cost."""
    start = time.perf_counter()
    # The default out-of-sample map forces the far slower log-domain solver, for the same plan.
    transport = ot.da.SinkhornTransport(
        reg_e=gamma, metric=metric, norm="max", method="sinkhorn", out_of_sample_map="ferradans"
    )
    moved = transport.fit(Xs=source.features, Xt=target.features).transform(Xs=source.features)
    labels = KNeighborsClassifier(1).fit(moved, source.labels).predict(target.features)
    return Score(100 * float(np.mean(labels == target.labels)), time.perf_counter() - start)


def summarise(task: str, trials: list[Trial]) -> list[dict[str, object]]:
    gamma = max(REGULARISATIONS, key=lambda g: sum(trial.peer[g].percent for trial in trials))
    groups = {trial.pair: [t for t in trials if t.pair == trial.pair] for trial in trials}
    return [
        {
            "task": task,
            "pair": pair,
            "pot_percent": statistics.fmean(trial.ours.percent for trial in group),
            "peer_percent": statistics.fmean(trial.peer[gamma].percent for trial in group),
            "least_margin": min(t.ours.percent - t.peer[gamma].percent for t in group),
            "peer_gamma": gamma,
            "pot_seconds": statistics.fmean(trial.ours.seconds for trial in group),
            "peer_seconds": statistics.fmean(trial.peer[gamma].seconds for trial in group),
        }
        for pair, group in (groups | {"mean": trials}).items()
    ]


def moons(context: Context, degrees: int) -> dict[str, object]:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rigid, plain, peers = [], [], []
    for seed in range(MOON_SEEDS):
        source = Table(*make_moons(500, noise=0.05, random_state=2 * seed))
        points, labels = make_moons(600, noise=0.05, random_state=2 * seed + 1)
        target = Table(points @ np.array([[cos, sin], [-sin, cos]]), labels)
        rigid.append(ours(context, source, target, "--align", "rigid").percent)
        plain.append(ours(context, source, target).percent)
        peers.append([peer(source, target, "sqeuclidean", g).percent for g in REGULARISATIONS])
    return {
        "degrees": degrees,
        "rigid_percent": statistics.fmean(rigid),
        "rigid_worst_percent": min(rigid),
        "default_percent": statistics.fmean(plain),
        "peer_percent": np.mean(peers, axis=0).max(),
    }
