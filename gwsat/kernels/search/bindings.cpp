// Gives Python the kernels of simplification and local search.
#include "search/annealer.hpp"
#include "search/clause_weighting.hpp"
#include "search/cluster_moves.hpp"
#include "search/decimation.hpp"
#include "search/simplify.hpp"
#include "shared/dispatch.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_search(nb::module_& module) {
  module.def("simplify", [](nb::handle flat) {
    const Formula formula = formula_of(flat);
    Simplified result = without_gil([&] { return simplify(formula); });
    return nb::make_tuple(to_numpy(std::move(result.clauses.items)),
                          to_numpy(std::move(result.clauses.starts)),
                          to_numpy(std::move(result.weights)), to_numpy(std::move(result.hard)),
                          to_numpy(std::move(result.true_variables)));
  });
  module.def("decimate", [](nb::handle flat, Input<bool> preferred, uint64_t seed) {
    const Formula formula = formula_of(flat);
    require_size(preferred.size(), size_t(formula.variable_count));
    return array_from([&] { return decimate(formula, span(preferred), seed); });
  });
  module.attr("REPLICAS") = kReplicas;
  nb::class_<Annealer>(module, "Annealer")
      .def(
          "__init__",
          [](Annealer* self, const SymmetricMatrix& couplings, uint64_t seed,
             const std::string& path) { new (self) Annealer(couplings, seed, simd_path(path)); },
          Release())
      .def("set_spins", [](Annealer& self, Input<uint32_t> spins) { self.set_spins(span(spins)); })
      .def("spins", [](const Annealer& self) { return to_numpy(self.spins()); })
      .def("sweep", [](Annealer& self, Input<double> temperatures) {
        without_gil([&] { self.sweep(span(temperatures)); });
      });
  module.def(
      "adopt_clusters", [](const SymmetricMatrix& couplings, Input<bool> spins, Input<bool> donor) {
        require_size(spins.size(), size_t(couplings.order()));
        require_size(donor.size(), size_t(couplings.order()));
        return array_from([&] { return adopt_clusters(couplings, span(spins), span(donor)); });
      });
  nb::class_<ClauseWeighting>(module, "ClauseWeighting")
      .def("__init__",
           [](ClauseWeighting* self, nb::handle flat, uint64_t seed) {
             const Formula formula = formula_of(flat);
             GilRelease release;
             new (self) ClauseWeighting(formula, seed);
           })
      .def("restart",
           [](ClauseWeighting& self, Input<bool> values, nb::handle style) {
             auto real = [&](const char* name) { return nb::cast<double>(style.attr(name)); };
             auto whole = [&](const char* name) { return nb::cast<int32_t>(style.attr(name)); };
             const WeightingStyle settings{
                 real("hard_step"),
                 real("soft_start"),
                 real("soft_step"),
                 whole("soft_raises"),
                 whole("decay_period"),
                 real("soft_growth"),
                 nb::cast<bool>(style.attr("raises_soft_only_if_feasible")),
                 whole("sample_size"),
                 float(real("walk_probability"))};
             without_gil([&] { self.restart(span(values), settings); });
           })
      .def("run", &ClauseWeighting::run, Release())
      .def_prop_ro("best_cost", &ClauseWeighting::best_cost)
      .def("best_values", [](const ClauseWeighting& self) { return to_numpy(self.best_values()); });
}

}  // namespace gwsat
