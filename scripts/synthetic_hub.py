"""Generates a hub of any size, shaped like FluSight. Every number in it is synthetic."""

import csv
import math
import os
import random
import subprocess
from datetime import date, timedelta
from pathlib import Path
from statistics import NormalDist

FIRST_ROUND = date(2025, 1, 4)
TARGET = "wk inc flu hosp"
LEVELS = [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
HORIZONS = range(4)
SAMPLES = 100
HEADER = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n"


def generate(hubctl: Path, hub: Path, rounds: int, models: int, is_parquet: bool) -> None:
    """Writes a git repository with one commit a round.

    In CSV every eighth model sends samples too, and in Parquet every model does.
    """
    start = f"{FIRST_ROUND - timedelta(weeks=2)}T00:00:00Z"
    name = ["--name", "Synthetic Hub", "--contact-email", "hub@example.org"]
    season = ["--first-round", str(FIRST_ROUND), "--rounds", str(rounds)]
    run(hubctl, "init", hub, "--template", "flusight", *name, *season, "--now", start)
    model_ids = [f"team{number}-model" for number in range(models)]
    for model in model_ids:
        contact = f"Synthetic <{model}@example.org>"
        run(hubctl, "--hub", hub, "team", "add", model, "--contact", contact, "--designated")

    with (hub / "auxiliary-data/locations.csv").open(encoding="utf-8") as file:
        sizes = {row["location"]: float(row["population"]) for row in csv.DictReader(file)}
    write_time_series(hub, sizes, rounds)
    run(hubctl, "--hub", hub, "target", "oracle", "--out", hub / "target-data/oracle-output.csv")
    for week in range(rounds):
        for number, model in enumerate(model_ids):
            path = hub / f"model-output/{model}/{saturday(week)}-{model}.csv"
            path.parent.mkdir(exist_ok=True)
            samples = SAMPLES if is_parquet or number % 8 == 0 else 0
            path.write_text(forecast(sizes, week, number, samples), encoding="utf-8")
            if is_parquet:
                run(hubctl, "--hub", hub, "fix", path, "--out", path.with_suffix(".parquet"))
                path.unlink()
        commit(hub, f"{saturday(week) - timedelta(days=4)}T12:00:00Z")


def saturday(week: int) -> date:
    return FIRST_ROUND + timedelta(weeks=week)


def admissions(population: float, week: int) -> float:
    return population * 4e-5 * (1.2 + math.sin(week / 8))


def write_time_series(hub: Path, sizes: dict[str, float], rounds: int) -> None:
    noise = random.Random(0)
    lines = ["as_of,target,target_end_date,location,observation\n"]
    for week in range(-30, rounds + len(HORIZONS)):
        as_of = saturday(week) + timedelta(days=4)
        for location, population in sizes.items():
            count = round(admissions(population, week) * noise.lognormvariate(0, 0.1))
            lines.append(f"{as_of},{TARGET},{saturday(week)},{location},{count}\n")
    (hub / "target-data/time-series.csv").write_text("".join(lines), encoding="utf-8")


def forecast(sizes: dict[str, float], week: int, model: int, samples: int) -> str:
    noise = random.Random(week * 100_003 + model)
    spreads = [math.exp(0.2 * NormalDist().inv_cdf(level)) for level in LEVELS]
    lines = [HEADER]
    for location, population in sizes.items():
        for horizon in HORIZONS:
            task = f"{saturday(week)},{TARGET},{horizon},{location},{saturday(week + horizon)}"
            median = admissions(population, week + horizon) * noise.lognormvariate(0, 0.15)
            for level, spread in zip(LEVELS, spreads, strict=True):
                lines.append(f"{task},quantile,{level},{round(median * spread)}\n")
            for sample in range(samples):
                value = round(median * noise.choice(spreads))
                lines.append(f"{task},sample,{location}_{sample},{value}\n")
    return "".join(lines)


def commit(repository: Path, when: str, *paths: str) -> None:
    """Commits the paths given, or everything."""
    run("git", "-C", repository, "add", *(paths or ["--all"]))
    command = ["git", "-C", str(repository), "commit", "-qm", "Update"]
    subprocess.run(command, check=True, env=committer(when))


def committer(when: str) -> dict[str, str]:
    """An environment in which git commits at this time."""
    identity = {"NAME": "Benchmark", "EMAIL": "benchmark@example.org", "DATE": when}
    roles = ("AUTHOR", "COMMITTER")
    return os.environ | {f"GIT_{role}_{key}": identity[key] for role in roles for key in identity}


def run(*command: str | Path) -> str:
    done = subprocess.run(
        command, check=False, capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout
