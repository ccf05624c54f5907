"""What `netopt screen` does. Each finished part is stored at once, so that it can resume."""

import contextlib
import io
import pkgutil
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from netopt_ray.api.question import Question
from netopt_ray.core.errors import InputError
from netopt_ray.core.screening import Findings, Part, Screening
from netopt_ray.engine.driver import Observer
from netopt_ray.engine.parts import work_on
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
        self._folder = Folder(self._place)

    def _name(self, index: int) -> str:
        return f"{self.screening.key}-{index}.npz"

    def _stored(self, index: int) -> Part | None:
        """A damaged part counts as not done."""
        if (content := self._folder.read(self._name(index))) is None:
            return None
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
                return dict(arrays)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

    def run(self, placement: Placement, observer: Observer) -> Iterator[int]:
        """Yield how many parts are done: at the start, and after each."""
        count = self.screening.parts
        missing = [index for index in range(count) if self._stored(index) is None]
        yield count - len(missing)
        with contextlib.closing(work_on(self.screening, missing, placement, observer)) as parts:
            for done, (index, part) in enumerate(parts, count - len(missing) + 1):
                content, arrays = io.BytesIO(), dict[str, Any](part)
                np.savez_compressed(content, **arrays)
                self._folder.write(self._name(index), content.getvalue())
                yield done

    def findings(self) -> Findings:
        indices = range(self.screening.parts)
        return self.screening.conclude(self._stored(i) or self.screening.work(i) for i in indices)

    def forget(self) -> None:
        """Delete the parts, once the findings are written."""
        for index in range(self.screening.parts):
            self._folder.delete(self._name(index))
        with contextlib.suppress(OSError):
            self._place.rmdir()
