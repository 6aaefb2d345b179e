// Gives Python the kernels of simplification and local search.
#include "search/annealer.hpp"
#include "search/clause_weighting.hpp"
#include "search/cluster_moves.hpp"
#include "search/decimation.hpp"
#include "search/elimination.hpp"
#include "search/lns_solver.hpp"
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
                          to_numpy(std::move(result.fixed)));
  });
  module.def("eliminate", [](nb::handle flat, int64_t most_steps, bool logs) {
    const Formula formula = formula_of(flat);
    Eliminated result = without_gil([&] { return eliminate(formula, most_steps, logs); });
    return nb::make_tuple(to_numpy(std::move(result.hard_clauses)),
                          to_numpy(std::move(result.repairs)), to_numpy(std::move(result.derived)),
                          result.steps);
  });
  module.def(
      "reconstruct",
      [](nb::handle repairs, nb::ndarray<bool, nb::ndim<1>, nb::c_contig, nb::device::cpu> values) {
        const Clauses clauses = clauses_of(repairs);
        without_gil([&] { reconstruct(clauses, {values.data(), values.size()}); });
      },
      nb::arg(), nb::arg().noconvert());
  module.def("decimate", [](nb::handle flat, Input<bool> preferred, uint64_t seed) {
    const Formula formula = formula_of(flat);
    require_size(preferred.size(), size_t(formula.variable_count));
    return array_from([&] { return decimate(formula, span(preferred), seed); });
  });
  module.attr("REPLICAS") = kReplicas;
  nb::class_<Annealer>(module, "Annealer")
      .def(
          "__init__",
          [](Annealer* self, const SymmetricMatrix& couplings, Input<double> heats, uint64_t seed,
             const std::string& path) {
            require_size(heats.size(), size_t(couplings.order()));
            new (self) Annealer(couplings, span(heats), seed, simd_path(path));
          },
          Release())
      .def("set_spins", [](Annealer& self, Input<uint32_t> spins) { self.set_spins(span(spins)); })
      .def("spins", [](const Annealer& self) { return to_numpy(self.spins()); })
      .def("sweep", [](Annealer& self, Input<double> temperatures, Input<double> spreads) {
        require_size(spreads.size(), temperatures.size());
        without_gil([&] { self.sweep(span(temperatures), span(spreads)); });
      });
  module.def(
      "adopt_clusters", [](const SymmetricMatrix& couplings, Input<bool> spins, Input<bool> donor) {
        require_size(spins.size(), size_t(couplings.order()));
        require_size(donor.size(), size_t(couplings.order()));
        return array_from([&] { return adopt_clusters(couplings, span(spins), span(donor)); });
      });
  nb::enum_<Scope>(module, "Scope").value("SOFT_LITERALS", Scope::kSoftLiterals).value("ALL", Scope::kAll);
  nb::class_<LnsSolver>(module, "LnsSolver")
      .def("__init__",
           [](LnsSolver* self, nb::handle flat, uint64_t seed) {
             const Formula formula = formula_of(flat);
             GilRelease release;
             new (self) LnsSolver(formula, seed);
           })
      .def("set_phases",
           [](LnsSolver& self, Input<bool> values) { without_gil([&] { self.set_phases(span(values)); }); })
      .def("values", [](const LnsSolver& self) { return to_numpy(self.values()); })
      .def("savings", [](const LnsSolver& self) { return to_numpy(self.savings()); })
      .def("falsified_soft_literals", [](const LnsSolver& self) { return to_numpy(self.falsified_soft_literals()); })
      .def("begin",
           [](LnsSolver& self, Scope scope, int64_t conflicts, int64_t rise, Input<int32_t> pinned,
              Input<int32_t> frozen, Input<int32_t> preferred) {
             without_gil([&] {
               self.begin(scope, conflicts, rise, span(pinned), span(frozen), span(preferred));
             });
           })
      .def("search",
           [](LnsSolver& self, int64_t steps) -> std::optional<bool> {
             const auto outcome = without_gil([&] { return self.search(steps); });
             if (outcome == LnsSolver::Outcome::kPaused) return std::nullopt;
             return outcome == LnsSolver::Outcome::kFound;
           })
      .def("adopt", &LnsSolver::adopt)
      .def_prop_ro("cost", &LnsSolver::cost)
      .def_prop_ro("rise", &LnsSolver::rise)
      .def_prop_ro("steps", &LnsSolver::steps);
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
