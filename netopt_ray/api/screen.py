"""What `netopt screen` does. Finished parts are stored, so that it can resume."""

import contextlib
import pkgutil
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from netopt_ray.api.question import Question
from netopt_ray.core.errors import InputError
from netopt_ray.core.screening import Findings, Screening
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.driving.screening_driver import ScreeningDriver
from netopt_ray.engine.launch import complete
from netopt_ray.engine.placement import Placement
from netopt_ray.registry import built_in_models
from netopt_ray.results.folder import Folder


class Screen:
    def __init__(
        self,
        grid: str,
        overrides: Mapping[str, Any],
        outages: str,
        samples: int | None,
        min_shed: float,
        out: Path | None,
    ) -> None:
        """`outages` is how many fail together, or a file that lists them."""
        if re.fullmatch(r"-?[0-9.]+", outages) and outages not in ("1", "2", "3"):
            raise InputError(f"--outages {outages}: give 1, 2, 3 or a CSV file that lists them.")
        if not 0 <= min_shed <= 1:
            raise InputError(f"--min-shed {min_shed:g}: give a share from 0 to 1, such as 0.05.")
        chosen = int(outages) if outages in ("1", "2", "3") else Path(outages)
        self.inputs = [chosen] if isinstance(chosen, Path) else []
        model = next(model for model in built_in_models() if model.screening)
        problem = model.problems[0]
        self.question = Question(grid, problem.name, problem.baseline, overrides)
        self.screening: Screening = pkgutil.resolve_name(str(model.screening))(
            self.question.problem(), chosen, samples, min_shed
        )
        cache = platformdirs.user_cache_path("netopt") / "screening"
        self._place = out.with_name(f"{out.name}.progress") if out else cache

    def run(self, cpus: int | None, address: str | None, observer: Observer) -> Findings:
        folder = Folder(self._place / self.screening.key)
        driver = ScreeningDriver(self.question.sweep, self.screening, folder, observer)
        # On one machine the kernels keep threads busy, so Ray would only cost time.
        complete(driver, Placement(address is not None, cpus, address))
        return self.screening.conclude(driver.parts())

    def forget(self) -> None:
        """Delete the parts, once the findings are written."""
        shutil.rmtree(self._place / self.screening.key, ignore_errors=True)
        with contextlib.suppress(OSError):
            # Earlier releases kept each part in such a file.
            for file in self._place.glob(f"{self.screening.key}-*.npz"):
                file.unlink()
            self._place.rmdir()
