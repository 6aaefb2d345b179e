// Gives Python the kernels of local search and LNS.
#include "search/annealer.hpp"
#include "search/clause_weighting.hpp"
#include "search/cluster_moves.hpp"
#include "search/decimation.hpp"
#include "search/lns_solver.hpp"
#include "shared/python.hpp"

namespace gwsat {

static WeightingStyle style_of(nb::handle style) {
  auto real = [&](const char* name) { return nb::cast<double>(style.attr(name)); };
  auto integer = [&](const char* name) { return nb::cast<int32_t>(style.attr(name)); };
  return {real("hard_step"),
          real("soft_start"),
          real("soft_step"),
          integer("soft_raises"),
          integer("decay_period"),
          real("soft_growth"),
          nb::cast<bool>(style.attr("raises_soft_only_if_feasible")),
          integer("sample_size"),
          float(real("walk_probability"))};
}

void bind_search(nb::module_& module) {
  module.def("decimate", [](const Formula& formula, Input<bool> preferred, uint64_t seed) {
    require_size(preferred.size, size_t(formula.variable_count));
    GilRelease release;
    return decimate(formula, preferred, seed);
  });
  module.attr("REPLICAS") = kReplicas;
  nb::class_<Annealer>(module, "Annealer")
      .def(nb::init<const SymmetricMatrix&, Input<double>, uint64_t, const SimdPath&>(), Release())
      .def("set_spins", &Annealer::set_spins)
      .def("spins", &Annealer::spins)
      .def("sweep", &Annealer::sweep, Release());
  module.def("adopt_clusters", adopt_clusters, Release());
  nb::enum_<Scope>(module, "Scope")
      .value("SOFT_LITERALS", Scope::kSoftLiterals)
      .value("ALL", Scope::kAll);
  nb::class_<LnsSolver>(module, "LnsSolver")
      .def(nb::init<const Formula&, uint64_t>(), Release())
      .def("set_phases", &LnsSolver::set_phases, Release())
      .def("values", &LnsSolver::values)
      .def("savings", &LnsSolver::savings)
      .def("falsified_soft_literals", &LnsSolver::falsified_soft_literals)
      .def("begin", &LnsSolver::begin, Release())
      .def("search", &LnsSolver::search, Release())
      .def("adopt", &LnsSolver::adopt)
      .def_prop_ro("cost", &LnsSolver::cost)
      .def_prop_ro("rise", &LnsSolver::rise)
      .def_prop_ro("steps", &LnsSolver::steps);
  nb::class_<ClauseWeighting>(module, "ClauseWeighting")
      .def(nb::init<const Formula&, uint64_t>(), Release())
      .def("restart",
           [](ClauseWeighting& self, Input<bool> values, nb::handle given) {
             const WeightingStyle style = style_of(given);
             GilRelease release;
             self.restart(values, style);
           })
      .def("run", &ClauseWeighting::run, Release())
      .def_prop_ro("best_cost", &ClauseWeighting::best_cost)
      .def("best_values", &ClauseWeighting::best_values);
}

}  // namespace gwsat
