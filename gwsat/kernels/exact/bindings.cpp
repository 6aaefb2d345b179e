// Gives Python the kernels of the stages that prove.
#include "exact/cliques.hpp"
#include "exact/cycle_packing.hpp"
#include "exact/lookahead.hpp"
#include "exact/node.hpp"
#include "exact/probing.hpp"
#include "exact/linear_combination.hpp"
#include "exact/sparse_hypermetrics.hpp"
#include "shared/dispatch.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_exact(nb::module_& module) {
  module.def("violated_triangles", [](Input<float> gram, int32_t order, size_t most,
                                      float least_violation, const std::string& path) {
    require_size(gram.size(), size_t(order) * order);
    return array_from([&] {
      Array<int32_t> triangles;
      for (const Violated& found :
           DenseSeparator(span(gram), order, simd_path(path)).first_sums(most, least_violation))
        triangles.insert(triangles.end(), found.sum.begin(), found.sum.begin() + 3);
      return triangles;
    });
  });
  module.def("probe", [](nb::handle flat, int64_t most_steps, size_t most_pairs) {
    const Formula formula = formula_of(flat);
    Probed found = without_gil([&] { return probe(formula, most_steps, most_pairs); });
    return nb::make_tuple(to_numpy(std::move(found.failed)), to_numpy(std::move(found.first)),
                          to_numpy(std::move(found.second)), found.steps);
  });
  nb::class_<ConflictGraph>(module, "ConflictGraph")
      .def("__init__",
           [](ConflictGraph* self, size_t count, Input<int32_t> first, Input<int32_t> second) {
             require_size(first.size(), second.size());
             GilRelease release;
             new (self) ConflictGraph(count, span(first), span(second));
           })
      .def("cover",
           [](ConflictGraph& self, Input<uint64_t> weights, int64_t steps) {
             return to_numpy(without_gil([&] { return self.cover(span(weights), steps); }));
           })
      .def("violated",
           [](ConflictGraph& self, Input<double> values, int64_t steps) {
             return to_numpy(without_gil([&] { return self.violated(span(values), steps); }));
           })
      .def_prop_ro("steps", &ConflictGraph::steps);
  module.def(
      "combine_rows", [](nb::handle given, Input<int32_t> least, Input<uint64_t> multipliers, int shift,
                     Input<uint64_t> costs, Input<int8_t> values, uint64_t ceiling) {
        const Clauses rows = clauses_of(given);
        require_size(least.size(), rows.size()), require_size(multipliers.size(), rows.size());
        require_size(costs.size(), 2 * values.size());
        RowSum sum = without_gil([&] {
          return combine_rows(rows, span(least), span(multipliers), shift, span(costs), span(values),
                          ceiling);
        });
        return nb::make_tuple(sum.bound, to_numpy(std::move(sum.implied)), sum.value);
      });
  nb::class_<LinkedGraph>(module, "LinkedGraph")
      .def("__init__", [](LinkedGraph* self, nb::handle graph) {
        const Ends ends = ends_of(graph);
        const auto weights = field<int64_t>(graph, "weights");
        GilRelease release;
        new (self) LinkedGraph{links_of(ends), Array<double>(weights.begin(), weights.end())};
      });
  nb::class_<CyclePacking>(module, "CyclePacking")
      .def(
          "__init__",
          [](CyclePacking* self, const LinkedGraph& graph, Input<int8_t> values, nb::handle given,
             uint64_t seed) {
            const PackingStart start{clauses_of(given.attr("cycles")),
                                     field<double>(given, "multipliers"),
                                     field<double>(given, "point")};
            require_size(values.size(), graph.weights.size()),
                require_size(start.point.size, values.size());
            require_size(start.multipliers.size, start.cycles.size());
            GilRelease release;
            new (self) CyclePacking(graph, span(values), start, seed);
          },
          nb::keep_alive<1, 2>())
      .def("drop_idle_cycles", &CyclePacking::drop_idle_cycles, Release())
      .def("separate", &CyclePacking::separate, Release())
      .def("ascend", &CyclePacking::ascend, Release())
      .def("polished_multipliers",
           [](const CyclePacking& self) {
             return array_from([&] { return self.polished_multipliers(); });
           })
      .def("cycles", [](const CyclePacking& self) { return to_numpy(self.cycles()); })
      .def("multipliers", [](const CyclePacking& self) { return to_numpy(self.multipliers()); })
      .def("point", [](const CyclePacking& self) { return to_numpy(self.point()); });
  module.attr("LONGEST_FOR_LOOKAHEAD") = Lookahead::kLongestClause;
  nb::class_<Lookahead>(module, "Lookahead")
      .def("__init__",
           [](Lookahead* self, nb::handle flat, int64_t hard_weight, int64_t goal, bool logs) {
             new (self) Lookahead(formula_of(flat), hard_weight, goal, logs);
           })
      .def("search", &Lookahead::search, Release())
      .def("lower_goal", &Lookahead::lower_goal)
      .def("values", [](const Lookahead& self) { return to_numpy(self.values()); })
      .def("take_log", [](Lookahead& self) { return to_numpy(self.take_log()); })
      .def_prop_ro("goal", &Lookahead::goal)
      .def_prop_ro("steps", &Lookahead::steps);
  module.attr("NODE_RANK") = kNodeRank;
  module.attr("STORED_INEQUALITY_WIDTH") = kStoredSumWidth;
  module.attr("SPARSE_RANK") = kSparseRank;
  module.attr("LONGEST_INEQUALITY") = kLongestSum;
  nb::class_<HypermetricSolver>(module, "HypermetricSolver")
      .def_prop_ro("entry_count", &HypermetricSolver::entry_count)
      .def("iterate", &HypermetricSolver::iterate, Release())
      .def("settle", &HypermetricSolver::settle, Release())
      .def("vectors", [](const HypermetricSolver& self) { return to_numpy(self.vectors()); })
      .def("stiffness", [](const HypermetricSolver& self) { return to_numpy(self.stiffness()); });
  nb::class_<SparseHypermetrics, HypermetricSolver>(module, "SparseHypermetrics")
      .def("__init__",
           [](SparseHypermetrics* self, Input<float> vectors, Input<int32_t> first, Input<int32_t> second,
              Input<double> couplings, const std::string& path) {
             require_size(first.size(), couplings.size());
             require_size(second.size(), couplings.size());
             GilRelease release;
             new (self) SparseHypermetrics(span(vectors), span(first), span(second), span(couplings),
                                   simd_path(path));
           })
      .def("separate", &SparseHypermetrics::separate, Release())
      .def("inequalities", [](const SparseHypermetrics& self) {
        auto [sums, multipliers] = without_gil([&] { return self.inequalities(); });
        return nb::make_tuple(to_numpy(std::move(sums)), to_numpy(std::move(multipliers)));
      });
  nb::class_<Node, HypermetricSolver>(module, "Node")
      .def("__init__",
           [](Node* self, Input<double> couplings, Input<int8_t> spins, nb::handle start,
              const std::string& path) {
             const NodeStart warm{field<float>(start, "vectors"), field<int16_t>(start, "sums"),
                                  field<float>(start, "multipliers")};
             require_size(couplings.size(), spins.size() * spins.size());
             require_size(warm.vectors.size, spins.size() * kNodeRank);
             require_size(warm.sums.size, warm.multipliers.size * kStoredSumWidth);
             GilRelease release;
             new (self) Node(span(couplings), span(spins), warm, simd_path(path));
           })
      .def("separate",
           [](Node& self, Input<float> gram, uint64_t seed) {
             require_size(gram.size(), size_t(self.order()) * self.order());
             without_gil([&] { self.separate(span(gram), seed); });
           })
      .def("stored_inequalities",
           [](const Node& self) {
             auto [sums, multipliers] = without_gil([&] { return self.stored_inequalities(); });
             return nb::make_tuple(to_numpy(std::move(sums)), to_numpy(std::move(multipliers)));
           })
      .def("lagrangian", [](const Node& self) {
        DenseLagrangian form = without_gil([&] { return self.lagrangian(); });
        return nb::make_tuple(form.constant, to_numpy(std::move(form.matrix)),
                              to_numpy(std::move(form.duals)));
      });
}

}  // namespace gwsat
