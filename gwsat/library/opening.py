"""Does what a Solver can do without a run: with no copy, no portfolio and no other thread.

It checks earlier answers against what is new, and then goes on with the kept cores.
"""

from gwsat.exact.cores.incremental import Question
from gwsat.exact.cores.oll import NAME as CORES
from gwsat.library.keywords import KeywordCall
from gwsat.library.light_incumbent import LightIncumbent
from gwsat.library.results import stop_reason
from gwsat.model.errors import InputError, InternalError
from gwsat.model.result import Result
from gwsat.parameters import OLL, PROFILE
from gwsat.solver.stage_runner import failure_note
from gwsat.solver.subsolvers.oll import opening_seconds, opens_with_cores


class Opening:
    core_seconds: float | None = None  # by the clock; None if the cores had no turn
    notes: tuple[str, ...] = ()

    def __init__(self, call: KeywordCall, best: LightIncumbent, initial: list[int]) -> None:
        self._call, self._best, self._carried, self._initial = call, best, best.carried, initial

    def ends_the_solve(self, *, is_last: bool, prefers_cores: bool) -> bool:
        best, call, initial = self._best, self._call, self._initial
        if not opens_with_cores(call.options) or call.proof_fault:  # a run reports that
            return False
        best.recall()
        if best.conflict is not None:
            return True
        if (initial or not best.settled) and (seconds := self._seconds(is_last, prefers_cores)):
            best.takes_a_tie = bool(initial)
            self._search_cores(seconds)
        if not is_last:
            best.remember()
        if initial and self.core_seconds is None:
            return False
        return best.settled or (
            best.answer is not None and (call.is_cancelled() or call.budget.is_over)
        )

    def result(self) -> Result:
        best, call, budget = self._best, self._call, self._call.budget
        reason = stop_reason(best.status, best.settled, budget)
        result = best.result(budget.elapsed, reason, self.core_seconds, self.notes)
        if call.has_listeners:
            earlier = [best.result(result.seconds, None, earlier=each) for each in best.news]
            call.report_without_a_run(earlier, result)
        return result

    def _seconds(self, is_last: bool, prefers_cores: bool) -> float:
        """Returns how long the cores may have."""
        best, carried, call = self._best, self._carried, self._call
        size, options, (clauses, soft, sums) = carried.formula.size, call.options, best.cursor
        if not (prefers_cores or clauses > soft or sums or best.assumptions):
            return 0  # the relaxation is made for such formulas, and goes first
        if self._is_better_improved() and not self._initial:
            return 0
        # Listeners might change the formula, so they hear nothing until the opening is over.
        may_linger = not is_last and not call.has_listeners
        is_patient = may_linger and (options.exact or prefers_cores)
        if carried.findings or carried.cores or is_patient:  # loading goes on where it has stopped
            fits = carried.has_room_for(best.variable_count)
        else:
            fits = best.variable_count + size <= OLL.opening_size
        if not fits or not carried.weights.are_whole or call.is_cancelled():
            return 0
        wanted = carried.opening_seconds if may_linger else 0
        if is_patient:
            is_loop = prefers_cores and best.variable_count > PROFILE.tiny_variables
            for_a_loop = OLL.loop_seconds if is_loop and carried.is_led_by_cores else 0
            wanted = max(wanted, for_a_loop, OLL.opening_per_entry * size)
        return opening_seconds(options, call.budget, size, best.variable_count, sums, wanted)

    def _is_better_improved(self) -> bool:
        """Where the last solve left a gap, cores only serve to repair its answer."""
        return self._best.answer is not None and self._carried.left_a_gap

    def _search_cores(self, seconds: float) -> None:
        best, carried, call, budget = self._best, self._carried, self._call, self._call.budget
        cores = carried.take_cores()
        off, hint = sorted(best.conditions.rules_off), self._initial or self._last_answer()
        counts = best.own_count, best.variable_count
        question = Question(carried.weights.units, *counts, best.assumptions, off, hint)
        started, start = budget.elapsed, budget.spent
        try:
            search = cores.search(question, best, budget, seconds)
            for _ in search:
                # A conflict among the assumptions is narrowed for as long as the whole solve has.
                is_due = budget.spent - start >= seconds and best.conflict is None
                if is_due or self._is_better_improved() or call.is_cancelled() or budget.is_over:
                    break
                if budget.memory.is_nearly_full:
                    raise MemoryError
            search.close()
            carried.cores = cores
        except (InputError, InternalError):
            raise
        except Exception as error:
            self.notes = (failure_note(CORES, error),)
        if best.conflict is not None and best.proved_by == CORES:
            best.conflict, best.is_conflict_minimal = cores.conflict, cores.is_conflict_minimal
        if best.settled:
            longer = OLL.opening_growth * (budget.spent - start)
            carried.opening_seconds = max(carried.opening_seconds, longer)
            carried.left_a_gap, carried.is_led_by_cores = False, True
        self.core_seconds = budget.elapsed - started

    def _last_answer(self) -> list[int]:
        """Returns the last answer if it needs a repair, unless the engine's phases have it."""
        best, last = self._best, self._best.earlier_answer
        return [] if best.answer or not last or last.is_by_cores else last.literals(best.own_count)
