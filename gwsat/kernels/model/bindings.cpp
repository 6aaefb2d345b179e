// Gives Python the kernels that tidy an instance and work out costs.
#include "model/evaluate.hpp"
#include "model/normalise.hpp"
#include "model/vertex_elimination.hpp"
#include "shared/python.hpp"

namespace gwsat {
namespace {

Edges edges_of(nb::handle graph) {
  return {field<int32_t>(graph, "tails"), field<int32_t>(graph, "heads"),
          field<int64_t>(graph, "weights"), nb::cast<bool>(graph.attr("directed"))};
}

}  // namespace

void bind_model(nb::module_& module) {
  module.def("normalise", [](nb::handle flat) {
    const Formula formula = formula_of(flat);
    Normalised result = without_gil([&] { return normalise(formula); });
    return nb::make_tuple(
        to_numpy(std::move(result.clauses.items)), to_numpy(std::move(result.clauses.starts)),
        to_numpy(std::move(result.kept_clauses)), to_numpy(std::move(result.kept_variables)),
        result.empty_weight, result.has_empty_hard);
  });
  module.def("cut_cost", [](nb::handle graph, Input<bool> sides) {
    const Edges edges = edges_of(graph);
    require_size(sides.size(), nb::cast<size_t>(graph.attr("variable_count")));
    return without_gil([&] { return cut_cost(edges, span(sides)); });
  });
  module.def("cut_batch_costs", [](nb::handle graph, Input<uint64_t> sides) {
    const Edges edges = edges_of(graph);
    require_size(sides.size(), nb::cast<size_t>(graph.attr("variable_count")));
    return array_from([&] { return cut_batch_costs(edges, span(sides)); });
  });
  module.def("blocks_of", [](nb::handle graph) {
    const Ends ends = ends_of(graph);
    return array_from([&] { return blocks_of(ends); });
  });
  module.def("join", [](int32_t count, Input<int32_t> tails, Input<int32_t> heads,
                        Input<bool> cut) {
    require_size(tails.size(), cut.size()), require_size(heads.size(), cut.size());
    Joined joined = without_gil([&] { return join({count, span(tails), span(heads)}, span(cut)); });
    return nb::make_tuple(to_numpy(std::move(joined.leaders)), to_numpy(std::move(joined.sides)));
  });
  module.def("eliminate_vertices", [](nb::handle graph) {
    const Ends ends = ends_of(graph);
    const auto weights = field<int64_t>(graph, "weights");
    EliminatedGraph rest = without_gil([&] { return eliminate_vertices(ends, weights); });
    return nb::make_tuple(to_numpy(std::move(rest.tails)), to_numpy(std::move(rest.heads)),
                          to_numpy(std::move(rest.weights)), to_numpy(std::move(rest.eliminated)),
                          to_numpy(std::move(rest.neighbours)), to_numpy(std::move(rest.pulls)));
  });
  module.def("place_eliminated", [](Input<int32_t> eliminated, nb::handle rows,
                                    Input<int64_t> pulls, Input<bool> sides) {
    const Clauses neighbours = clauses_of(rows);
    return array_from(
        [&] { return place_eliminated(span(eliminated), neighbours, span(pulls), span(sides)); });
  });
  module.def("falsified_clauses", [](nb::handle flat, Input<bool> values) {
    const Formula formula = formula_of(flat);
    require_size(values.size(), size_t(formula.variable_count));
    return array_from([&] { return falsified_clauses(formula.clauses, span(values)); });
  });
  module.def("formula_batch_costs", [](nb::handle flat, Input<uint64_t> values) {
    const Formula formula = formula_of(flat);
    require_size(values.size(), size_t(formula.variable_count));
    BatchCosts batch = without_gil([&] { return formula_batch_costs(formula, span(values)); });
    return nb::make_tuple(to_numpy(std::move(batch.costs)), to_numpy(std::move(batch.broken_hard)));
  });
}

}  // namespace gwsat
