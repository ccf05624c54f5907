"""The population actor: a Tune trial that owns the state of its runs.

It lives as long as the sweep, since an actor that ends takes the workers of its tasks with it.
"""

import time
from typing import Any

import ray
from ray import tune

from netopt_ray.engine.on_ray.executor import Tasks
from netopt_ray.engine.on_ray.pickling import loads
from netopt_ray.engine.work.runner import Runner

# A report costs Tune some milliseconds, so there is this long between two.
_LEAST_REPORT_SECONDS = 0.05
# Orders come only in answer to a report, so one is due after this long, or sooner where a paused
# run may be wanted at any moment.
_MOST_REPORT_SECONDS, _MOST_WITH_PAUSED_RUNS = 0.5, 0.1


class PopulationActor(tune.Trainable):  # type: ignore[misc]
    def setup(self, config: dict[str, Any]) -> None:
        self._tasks = Tasks(config["inputs"])
        self._runner = Runner(self._tasks)
        self._is_introduced = False
        self._error: BaseException | None = None

    def step(self) -> dict[str, Any]:
        if self._error is not None:
            raise self._error
        if not self._is_introduced:
            self._is_introduced = True
            return {
                "report": self._runner.report(),
                "actor": ray.get_runtime_context().current_actor,
            }
        time.sleep(_LEAST_REPORT_SECONDS)
        most = _MOST_WITH_PAUSED_RUNS if self._runner.has_paused_runs else _MOST_REPORT_SECONDS
        return {"report": self._runner.report(most - _LEAST_REPORT_SECONDS)}

    def obey(self, orders: bytes) -> None:
        """They come pickled, since only actors and workers may load the user's classes in them."""
        try:
            self._runner.obey(loads(orders, self._tasks.held.classes))
        except Exception as error:
            # Nobody waits for this call, so Tune must learn of it from the next step.
            self._error = error
