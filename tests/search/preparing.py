from gwsat.library.formula import flatten
from gwsat.model.incumbent import Incumbent, Listener
from gwsat.model.reduction import normalise


def prepared(instance):
    reduction = normalise(flatten(instance))
    return reduction.working, Incumbent(reduction, Listener())
