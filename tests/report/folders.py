"""Results folders with made-up objectives, so that the right answers are known."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from netopt_ray.results.schema import DETAILS, LINKS, versioned

ROLES = {"degree": "baseline", "random": "baseline", "exhaustive": "specialist"}


def runs_of(objectives, paired=True, **columns):
    """A run for each value of each optimizer. `problem__a=1` gives the column `problem.a`."""
    frames = []
    for name, values in objectives.items():
        repeats = np.arange(len(values))
        frame = {
            "status": "ok",
            "error": None,
            "problem": "made-up",
            "problem.type": "made-up",
            "network": "net",
            "optimizer": name,
            "optimizer.type": name,
            "role": ROLES.get(name, "general"),
            "repeat": repeats,
            "network_id": repeats.astype(str) if paired else "fixed",
            "objective": np.asarray(values, dtype=float),
            "violation": 0.0,
            "evaluations": 1 if name == "degree" else 100,
            "generations": 1 if name == "degree" else 10,
            "seconds": 0.1,
            "stop.evaluations": 100,
        }
        frames.append(pd.DataFrame(frame | {k.replace("__", "."): v for k, v in columns.items()}))
    return pd.concat(frames, ignore_index=True)


def folder_of(path, *parts):
    runs = pd.concat(parts, ignore_index=True)
    runs["run_id"] = [f"run{index}" for index in range(len(runs))]
    path.mkdir(exist_ok=True)
    runs.to_parquet(path / "runs.parquet")
    pq.write_table(versioned(LINKS).empty_table(), path / "links.parquet")
    for name, columns in DETAILS.items():
        table = versioned({"run_id": pa.string(), **columns}).empty_table()
        pq.write_table(table, path / f"{name}.parquet")
    ended = runs[runs["status"] != "failed"].rename(columns={"generations": "generation"})
    begun = ended.assign(evaluations=ended["evaluations"].clip(upper=10))
    history = pd.concat([begun, ended])[["run_id", *DETAILS["history"]]]
    history.to_parquet(path / "history.parquet", index=False)
    return path
