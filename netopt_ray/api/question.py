"""One problem on one network, solved by an optimizer and by the problem's baseline."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from netopt_ray.api.single import Solution, as_solution, only_run
from netopt_ray.core.errors import InputError
from netopt_ray.engine.direct import first_stage_nodes, run_directly
from netopt_ray.networks import NETWORKS
from netopt_ray.results.spreadsheet import csv_bytes
from netopt_ray.sweep.plan import load_sweep
from netopt_ray.sweep.runs import build_network
from netopt_ray.sweep.schema import SweepSettings

_KEYS = ["node", "source", "target", "step"]


@dataclass(frozen=True)
class Answer:
    kind: str
    # By the optimizer's name, the baseline last.
    solutions: dict[str, Solution]

    def side_by_side(self) -> pd.DataFrame:
        """Each variable in every solution, the largest of the first solution on top."""
        tables = [s.table[s.table["kind"] == self.kind] for s in self.solutions.values()]
        keys = [key for key in _KEYS if tables[0][key].notna().all()]
        columns = {
            f"{self.kind}: {name}": table.set_index(keys)["value"]
            for name, table in zip(self.solutions, tables, strict=True)
        }
        joined = pd.concat(columns, axis=1, sort=False)
        if keys != ["step"]:
            joined = joined.sort_values(next(iter(columns)), ascending=False, kind="stable")
        return joined.reset_index()


class Question:
    def __init__(
        self,
        network: str | None,
        problem: str,
        optimizer: str,
        overrides: Mapping[str, Any],
        out: Path | None = None,
    ) -> None:
        """`network` is a file or a type. An override without a section is one of the problem's."""
        entry: Any = network
        if network is not None and (network not in list(NETWORKS) or Path(network).is_file()):
            entry = {"type": "file", "path": network}
        sections = {*SweepSettings.model_fields, "optimizer"}
        overrides = {
            name if name.partition(".")[0] in sections else f"problem.{name}": value
            for name, value in overrides.items()
        }
        data = {"network": entry, "problem": problem, "optimizers": optimizer}
        sweep = load_sweep(data, overrides)
        self._run, self._fixed = only_run(sweep), sweep.resolver.fixed_networks
        self._runs = {self._run.cell.optimizer.name: self._run}
        if (baseline := self._run.cell.problem.cls.baseline) not in self._runs:
            data = {**sweep.resolver.document.data, "optimizers": baseline}
            self._runs[f"{baseline} (baseline)"] = only_run(load_sweep(data))
        self.network = build_network(self._run.cell.network, self._run.instance, self._fixed)
        self._out = out
        if out is not None:
            _check_writable(out, list(sweep.resolver.document.files.values()))

    def answer(self) -> Answer:
        placed = first_stage_nodes(self._run, self._fixed)
        solutions = {
            name: as_solution(run_directly(run, self._fixed, placed), run)
            for name, run in self._runs.items()
        }
        return Answer(self._run.cell.problem.cls.solution_kind, solutions)

    def save(self, answer: Answer) -> None:
        assert self._out is not None
        table = next(iter(answer.solutions.values())).table.dropna(axis=1, how="all")
        if "step" in table:
            table = table.astype({"step": "Int64"})
        try:
            self._out.write_bytes(csv_bytes(table))
        except OSError as error:
            raise InputError(f"--out {self._out}: cannot write: {error.strerror}.") from None


def _check_writable(out: Path, inputs: list[Path]) -> None:
    if out.is_dir() or not out.absolute().parent.is_dir():
        raise InputError(f"--out {out}: name a CSV file in a folder that exists.")
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"--out {out}: that would overwrite the input. Choose another name.")
