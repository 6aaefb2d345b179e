// Gives Python the preprocessing kernels.
#include "preprocess/counters.hpp"
#include "preprocess/elimination.hpp"
#include "preprocess/normalise.hpp"
#include "preprocess/simplify.hpp"
#include "preprocess/vertex_elimination.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_preprocess(nb::module_& module) {
  module.def("normalise", [](const Formula& formula) {
    GilRelease release;
    Normalised result = normalise(formula);
    return move_to_tuple(result.clauses.items, result.clauses.starts, result.kept_clauses,
                         result.kept_variables, result.sum_literals, result.empty_weight,
                         result.has_empty_hard);
  });
  module.def("simplify", [](const Formula& formula, bool dominates) {
    GilRelease release;
    Simplified result = simplify(formula, dominates);
    return move_to_tuple(result.clauses.items, result.clauses.starts, result.weights, result.hard,
                         result.fixed, result.sum_terms, result.sum_coefficients,
                         result.sum_degrees);
  });
  module.def("eliminate", [](const Formula& formula, int64_t most_steps, bool logs) {
    GilRelease release;
    Eliminated result = eliminate(formula, most_steps, logs);
    return move_to_tuple(result.hard_clauses, result.stack, result.derived, result.steps);
  });
  module.def("find_counters", [](const Formula& formula) {
    GilRelease release;
    Counters found = find_counters(formula);
    return move_to_tuple(found.sums, found.degrees, found.is_inner, found.is_end);
  });
  const auto reconstruct_in_place = [](const Clauses& stack, NumpyArray<bool> values) {
    GilRelease release;
    reconstruct(stack, {values.data(), values.size()});
  };
  module.def("reconstruct", reconstruct_in_place, nb::arg(), nb::arg().noconvert());
  module.def("eliminate_vertices", [](nb::handle graph) {
    const Endpoints ends = endpoints_of(graph);
    const auto weights = field<int64_t>(graph, "weights");
    GilRelease release;
    EliminatedGraph rest = eliminate_vertices(ends, weights);
    return move_to_tuple(rest.tails, rest.heads, rest.weights, rest.eliminated, rest.neighbours,
                         rest.neighbour_weights);
  });
  module.def("place_eliminated", place_eliminated, Release());
}

}  // namespace gwsat
