from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener


def prepared(instance):
    reduction = normalise(flatten(instance))
    return reduction.working, Incumbent(reduction, Listener())
