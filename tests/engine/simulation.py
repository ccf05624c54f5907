"""A cluster on a simulated clock. The agenda, forecast, queue and dispatcher are the real ones.

It stands in for the store, for the actors with their delays, and for Ray's cores, which take tasks
in the order of their arrival.
"""

import heapq
import itertools
import math
import random
from collections import deque

from netopt_ray.core.width import SLICE_SECONDS
from netopt_ray.engine.scheduling.adaptive_search import AdaptiveSearch
from netopt_ray.engine.scheduling.agenda import Agenda
from netopt_ray.engine.scheduling.dispatcher import Capacity, Dispatcher
from netopt_ray.engine.work.job import News, Next
from netopt_ray.engine.work.runner import TURN_SECONDS, Orders, Report
from netopt_ray.engine.work.slicing import Slicer, slices_of
from netopt_ray.results.outcome import OK, STOPPED, Outcome

TASK_COST, ORDER_DELAY = 0.005, 0.02
LEAST_REPORT, MOST_REPORT, MOST_WITH_PAUSED_RUNS = 0.05, 0.5, 0.1


class MemoryStore:
    def __init__(self):
        self.outcomes = {}

    def add(self, settled):
        self.outcomes |= {outcome.run_id: outcome for _, outcome in settled}

    def get(self, run_id):
        return self.outcomes.get(run_id)

    def status(self, run_id):
        return self.outcomes[run_id].status if run_id in self.outcomes else None

    def evaluations(self, run_id):
        return self.outcomes[run_id].evaluations

    def checkpoint(self, run_id):
        return None

    has_work_on = drop_checkpoint = checkpoint


class Cluster:
    """`seconds_of` gives a run's true length, which the scheduler has to find out."""

    def __init__(self, sweep, cores, seconds_of, **capacity):
        self.now, self.worked, self.most_busy = 0.0, 0.0, 0
        self.seconds_of, self.generations, self.started = seconds_of, {}, []
        self._events, self._numbers = [], itertools.count()
        self._cores, self._free, self._tasks = cores, cores, deque()
        self.store = MemoryStore()
        self.agenda = Agenda(self.store, print)
        self.dispatcher = Dispatcher(self.agenda, self._record)
        self.capacity = Capacity(**{"cores": cores, "is_remote": True, **capacity})
        for run in [*sweep.runs(), *(test for one in sweep.runs() for test in one.stress_runs)]:
            self.agenda.need(run)
        numbers = range(len(sweep.studies))
        self._searches = [AdaptiveSearch(sweep, n, self.agenda, self.store) for n in numbers]
        self._record()
        wanted = self.dispatcher.runners_wanted(self.capacity)
        self.actors = [Actor(self, str(number)) for number in range(wanted)]

    def run(self):
        """Return the share of the cores' time that was work."""
        self._tick()
        while self.agenda.open_count:
            self.now, _, action = heapq.heappop(self._events)
            assert self.now < 10**5, "the sweep does not end"
            action()
        return self.worked / self.now / self.capacity.cores

    def after(self, seconds, action):
        heapq.heappush(self._events, (self.now + seconds, next(self._numbers), action))

    def submit(self, seconds, then):
        self._tasks.append((seconds, then))
        self._start_tasks()

    def _start_tasks(self):
        while self._free and self._tasks:
            seconds, then = self._tasks.popleft()
            self._free, self.worked = self._free - 1, self.worked + seconds
            self.most_busy = max(self.most_busy, self._cores - self._free)
            self.after(seconds + TASK_COST, lambda then=then: self._end_task(then))

    def _end_task(self, then):
        self._free += 1
        self._start_tasks()
        then()

    def _record(self):
        self.agenda.record()
        for search in self._searches:
            search.advance()

    def _tick(self):
        self._record()
        self.dispatcher.review()
        self.after(1, self._tick)


class Actor:
    def __init__(self, cluster, name):
        self._cluster, self._name, self._orders = cluster, name, Orders()
        self._news, self._paused, self._busy, self._has_free_core = [], {}, 0, False
        self._next_report, self.is_alive, self.most_paused = 0.0, True, 0
        cluster.after(0, self._poll)

    def die(self):
        self.is_alive = False
        self._cluster.dispatcher.lose(self._name, "as asked")
        self._cluster.actors.append(Actor(self._cluster, f"after {self._name}"))

    def _poll(self):
        cluster = self._cluster
        if not self.is_alive:
            return
        if self._has_free_core or cluster.now >= self._next_report:
            report, self._news, self._has_free_core = Report(self._news, self._busy), [], False
            orders = cluster.dispatcher.exchange(self._name, report, cluster.capacity)
            cluster.after(ORDER_DELAY, lambda: self._obey(orders))
        else:
            cluster.after(LEAST_REPORT, self._poll)

    def _obey(self, orders):
        cluster, self._orders = self._cluster, orders
        cluster.started += [job.run for jobs in orders.start for job in jobs]
        for jobs in [*([self._paused.pop(run_id)] for run_id in orders.resume), *orders.start]:
            self._busy += 1
            self._turn(jobs)
        self._next_report = cluster.now + (MOST_WITH_PAUSED_RUNS if self._paused else MOST_REPORT)
        cluster.after(LEAST_REPORT, self._poll)

    def _shape(self, job):
        """Its generations so far, those that are wanted, those in all, and the seconds of one."""
        cell, cluster = job.run.cell, self._cluster
        every = 1 if cell.stress else cell.evaluations // cell.batch_cores
        wanted = math.ceil(job.until / cell.batch_cores) if job.until else every
        done = cluster.generations.get(job.run.id, 0)
        return done, wanted, every, cluster.seconds_of(job.run) / every

    def _turn(self, jobs):
        if len(jobs) == 1 and (slices := self._slices(jobs[0])):
            left = list(slices)

            def one_answered():
                left.pop()
                return left or self._settle(jobs, [1])

            for seconds in slices:
                self._cluster.submit(seconds, one_answered)
            return
        seconds, steps = 0.0, []
        for job in jobs:
            done, wanted, _, each = self._shape(job)
            steps.append(min(max(wanted - done, 0), math.ceil((TURN_SECONDS - seconds) / each)))
            if (seconds := seconds + steps[-1] * each) >= TURN_SECONDS:
                break
        self._cluster.submit(seconds, lambda: self._settle(jobs, steps))

    def _slices(self, job):
        allowance, rows, each = (
            self._orders.allowance,
            job.run.cell.batch_cores,
            self._shape(job)[3],
        )
        most = Slicer(allowance, SLICE_SECONDS, None).count(each)
        if job.run.cell.stress or not allowance.has_idle_cores or min(most, rows) < 2:
            return []
        cuts = slices_of(rows, min(most, allowance.cores), most, 1)
        return [each * (cut.stop - cut.start) / rows for cut in cuts]

    def _settle(self, jobs, steps):
        if not self.is_alive:
            return
        self._news += [News(job.run.id, next=Next.RETURNED) for job in jobs[len(steps) :]]
        for job, count in zip(jobs, steps, strict=False):
            done, wanted, every, each = self._shape(job)
            done = self._cluster.generations[job.run.id] = done + count
            evaluations, run_id = done * job.run.cell.batch_cores, job.run.id
            news = News(run_id, done / every, evaluations, 0.0, done * each, count * each)
            news.next = self._orders.after_turn
            if done >= wanted:
                news.outcome = _outcome(job.run, OK if done == every else STOPPED, news)
            self._news.append(news)
        if news.outcome is None and news.next is Next.GOES_ON:
            self._turn([job])
            return
        if news.outcome is None:
            self._paused[run_id] = job
            self.most_paused = max(self.most_paused, len(self._paused))
        self._busy, self._has_free_core = self._busy - 1, True


def _outcome(run, status, news):
    score = random.Random(run.cell.digest).random()
    history = {"evaluations": [1], "objective": [score], "violation": [0]}
    figures = {"evaluations": news.evaluations, "seconds": news.seconds, "history": history}
    return Outcome(news.run_id, status, objective=score, **figures)
