"""The optimum according to RC2 alone, to check a run against."""

from gwsat.model.budget import Budget
from gwsat.model.errors import InternalError
from gwsat.model.incumbent import Incumbent, Listener, Standing
from gwsat.solver import footprint
from gwsat.solver.run import Run
from gwsat.solver.schedule import Schedule, Task


def check_with_rc2(run: Run, budget: Budget) -> Standing:
    """RC2 hears nothing from the run. Raises InternalError if the two contradict each other."""
    from gwsat.exact.rc2 import prove_by_cores

    incumbent = Incumbent(run.reduction, Listener())
    stage = prove_by_cores(run.reduction.working.as_formula(), incumbent, budget)
    task = Task("rc2", stage, bytes_needed=footprint.of_cores(run.reduction.working))
    Schedule(incumbent, budget, lambda _, text, __: run.listener.on_fault(text)).share([task])
    theirs, ours = incumbent.freeze(), run.incumbent.freeze()
    for proof, answer in ((theirs, ours), (ours, theirs)):
        if answer.cost is not None and (proof.infeasible or proof.bound > answer.cost):
            raise InternalError(
                f"RC2 gives {theirs.status} (bound {theirs.bound}, cost {theirs.cost}), "
                f"but the run gave {ours.status} (bound {ours.bound}, cost {ours.cost})"
            )
    return theirs
