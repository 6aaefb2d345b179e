// Gives Python the kernels of the stages that prove.
#include "exact/cycle_packing.hpp"
#include "exact/linear_combination.hpp"
#include "exact/lookahead.hpp"
#include "exact/node.hpp"
#include "exact/sparse_hypermetrics.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_exact(nb::module_& module) {
  module.def("violated_triangles", [](Input<float> gram, int32_t order, size_t most,
                                      float least_violation, const SimdPath& path) {
    GilRelease release;
    Array<int32_t> triangles;
    for (const Violated& found :
         DenseSeparator(gram, order, path).initial_inequalities(most, least_violation))
      triangles.insert(triangles.end(), found.inequality.begin(), found.inequality.begin() + 3);
    return triangles;
  });
  module.def("combine_rows", [](const Clauses& rows, Input<int32_t> least,
                                Input<uint64_t> multipliers, int shift, Input<uint64_t> costs,
                                Input<int8_t> values, uint64_t ceiling) {
    GilRelease release;
    LagrangianBound result = combine_rows(rows, least, multipliers, shift, costs, values, ceiling);
    return move_to_tuple(result.bound, result.implied, result.value);
  });
  nb::class_<LinkedGraph>(module, "LinkedGraph")
      .def("__init__", [](LinkedGraph* self, nb::handle graph) {
        const Endpoints ends = endpoints_of(graph);
        const auto weights = field<int64_t>(graph, "weights");
        GilRelease release;
        new (self)
            LinkedGraph{adjacency_lists(ends), Array<double>(weights.begin(), weights.end())};
      });
  const auto make_packing = [](CyclePacking* self, const LinkedGraph& graph, Input<int8_t> values,
                               nb::handle given, uint64_t seed) {
    const PackingStart start{clauses_of(given.attr("cycles")), field<double>(given, "multipliers"),
                             field<double>(given, "point")};
    require_size(values.size, graph.weights.size()), require_size(start.point.size, values.size);
    require_size(start.multipliers.size, start.cycles.size());
    GilRelease release;
    new (self) CyclePacking(graph, values, start, seed);
  };
  nb::class_<CyclePacking>(module, "CyclePacking")
      .def("__init__", make_packing, nb::keep_alive<1, 2>())
      .def("drop_idle_cycles", &CyclePacking::drop_idle_cycles, Release())
      .def("separate", &CyclePacking::separate, Release())
      .def("ascend", &CyclePacking::ascend, Release())
      .def("polished_multipliers", &CyclePacking::polished_multipliers, Release())
      .def("cycles", &CyclePacking::cycles)
      .def("multipliers", &CyclePacking::multipliers)
      .def("point", &CyclePacking::point);
  module.attr("LONGEST_FOR_LOOKAHEAD") = Lookahead::kLongestClause;
  nb::class_<Lookahead>(module, "Lookahead")
      .def(nb::init<const Formula&, int64_t, int64_t, bool>())
      .def("search", &Lookahead::search, Release())
      .def("lower_goal", &Lookahead::lower_goal)
      .def("values", &Lookahead::values)
      .def("take_log", &Lookahead::take_log)
      .def_prop_ro("goal", &Lookahead::goal)
      .def_prop_ro("steps", &Lookahead::steps);
  module.attr("NODE_RANK") = kNodeRank;
  module.attr("STORED_INEQUALITY_WIDTH") = kStoredInequalityWidth;
  module.attr("SPARSE_RANK") = kSparseRank;
  module.attr("LONGEST_INEQUALITY") = kLongestInequality;
  nb::class_<HypermetricSolver>(module, "HypermetricSolver")
      .def_prop_ro("entry_count", &HypermetricSolver::entry_count)
      .def("iterate", &HypermetricSolver::iterate, Release())
      .def("settle", &HypermetricSolver::settle, Release())
      .def("vectors", &HypermetricSolver::vectors)
      .def("stiffness", &HypermetricSolver::stiffness);
  nb::class_<SparseHypermetrics, HypermetricSolver>(module, "SparseHypermetrics")
      .def(nb::init<Input<float>, Input<int32_t>, Input<int32_t>, Input<double>, const SimdPath&>(),
           Release())
      .def("separate", &SparseHypermetrics::separate, Release())
      .def("inequalities", &SparseHypermetrics::inequalities, Release());
  nb::class_<Node, HypermetricSolver>(module, "Node")
      .def("__init__",
           [](Node* self, Input<double> couplings, Input<int8_t> spins, nb::handle start,
              const SimdPath& path) {
             const NodeStart warm{field<float>(start, "vectors"), field<int16_t>(start, "sums"),
                                  field<float>(start, "multipliers")};
             require_size(couplings.size, spins.size * spins.size);
             require_size(warm.vectors.size, spins.size * kNodeRank);
             require_size(warm.inequalities.size, warm.multipliers.size * kStoredInequalityWidth);
             GilRelease release;
             new (self) Node(couplings, spins, warm, path);
           })
      .def("separate", &Node::separate, Release())
      .def("stored_inequalities", &Node::stored_inequalities, Release())
      .def("lagrangian", [](const Node& self) {
        GilRelease release;
        DenseLagrangian form = self.lagrangian();
        return move_to_tuple(form.constant, form.matrix, form.duals);
      });
}

}  // namespace gwsat
