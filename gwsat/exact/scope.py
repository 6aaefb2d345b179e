"""Says what the policy must know of the larger provers, so that it need not load them."""

from gwsat.model.graph import Graph, Instance

TREE, CYCLES = "branch and bound", "odd cycles"
# A node of the tree costs the cube of this, and the couplings take its square.
_MOST_VARIABLES_TO_BRANCH = 1024


def can_branch(instance: Instance) -> bool:
    is_short = isinstance(instance, Graph) or instance.longest_clause <= 2
    return is_short and instance.variable_count <= _MOST_VARIABLES_TO_BRANCH
