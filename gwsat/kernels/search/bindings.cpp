// Gives Python the kernels of local search and LNS.
#include "search/annealer.hpp"
#include "search/clause_weighting.hpp"
#include "search/cluster_moves.hpp"
#include "search/constraint_weighting.hpp"
#include "search/decimation.hpp"
#include "search/ejection_chains.hpp"
#include "search/lns.hpp"
#include "search/model_rotation.hpp"
#include "search/probsat.hpp"
#include "search/row_weighting.hpp"
#include "shared/python.hpp"

namespace gwsat {

static WeightingStyle style_of(nb::handle style) {
  return {real(style, "hard_step"),
          real(style, "soft_start"),
          real(style, "soft_step"),
          int32_t(real(style, "soft_raises")),
          int32_t(real(style, "decay_period")),
          real(style, "soft_growth"),
          nb::cast<bool>(style.attr("raises_soft_only_if_feasible")),
          int32_t(real(style, "sample_size")),
          float(real(style, "walk_probability"))};
}

static LnsSettings lns_settings_of(nb::handle given) {
  LnsSettings settings{{},
                       real(given, "half_life"),
                       real(given, "least_reward"),
                       real(given, "noise"),
                       int64_t(real(given, "uphill_steps")),
                       int32_t(real(given, "tournament")),
                       int32_t(real(given, "true_per_false"))};
  for (nb::handle move : given.attr("moves")) {
    settings.moves.push_back({nb::cast<LnsMove::Kind>(move.attr("kind")), real(move, "share"),
                              real(move, "conflicts"), real(move, "growth"),
                              real(move, "temperature"), int32_t(real(move, "literals"))});
  }
  return settings;
}

void bind_search(nb::module_& module) {
  module.def("decimate", [](const Formula& formula, Input<bool> preferred, uint64_t seed) {
    require_size(preferred.size, size_t(formula.variable_count));
    GilRelease release;
    return decimate(formula, preferred, seed);
  });
  module.def("majority_assignment", majority_assignment, Release());
  module.attr("REPLICAS") = kReplicas;
  nb::class_<Annealer>(module, "Annealer")
      .def(nb::init<const SymmetricMatrix&, Input<double>, uint64_t, const SimdPath&>(), Release())
      .def("set_spins", &Annealer::set_spins)
      .def("spins", &Annealer::spins)
      .def("sweep", &Annealer::sweep, Release());
  module.def("adopt_clusters", adopt_clusters, Release());
  nb::enum_<LnsMove::Kind>(module, "MoveKind")
      .value("COST_BOUNDED", LnsMove::Kind::kCostBounded)
      .value("POLOSAT", LnsMove::Kind::kPolosat)
      .value("FIX_AND_OPTIMISE", LnsMove::Kind::kFixAndOptimise);
  nb::class_<Lns>(module, "Lns")
      .def("__init__",
           [](Lns* self, const Formula& formula, nb::handle given, uint64_t seed) {
             const LnsSettings settings = lns_settings_of(given);
             GilRelease release;
             new (self) Lns(formula, settings, seed);
           })
      .def("start_from", &Lns::start_from, Release())
      .def("improve", &Lns::improve, Release())
      .def("best_values", &Lns::best_values)
      .def_prop_ro("best_cost", &Lns::best_cost)
      .def_prop_ro("moves", &Lns::moves)
      .def_prop_ro("propagations", &Lns::propagations)
      .def_prop_ro("steps", &Lns::steps);
  nb::class_<ConstraintWeighting>(module, "ConstraintWeighting")
      .def(nb::init<const Formula&, uint64_t>(), Release())
      .def("restart",
           [](ConstraintWeighting& self, Input<bool> values, nb::handle given) {
             const SumStyle style{real(given, "objective_step"), real(given, "offset"),
                                  int32_t(real(given, "tries")), int32_t(real(given, "depth")),
                                  real(given, "forced")};
             GilRelease release;
             self.restart(values, style);
           })
      .def("run", &ConstraintWeighting::run, Release())
      .def_prop_ro("best_cost", &ConstraintWeighting::best_cost)
      .def("best_values", &ConstraintWeighting::best_values);
  nb::class_<RowWeighting>(module, "RowWeighting")
      .def(nb::init<const Formula&, uint64_t>(), Release())
      .def("restart",
           [](RowWeighting& self, Input<bool> values, nb::handle given) {
             const RowStyle style{int32_t(real(given, "first_weight")),
                                  int32_t(real(given, "tabu")), float(real(given, "noise")),
                                  int32_t(real(given, "sample_size"))};
             GilRelease release;
             self.restart(values, style);
           })
      .def("run", &RowWeighting::run, Release())
      .def_prop_ro("best_cost", &RowWeighting::best_cost)
      .def("best_values", &RowWeighting::best_values);
  module.def("count_inputs", count_inputs, Release());
  nb::class_<EjectionChains>(module, "EjectionChains")
      .def(nb::init<const Formula&, int32_t, Input<bool>, uint64_t>(), Release())
      .def("start_from", &EjectionChains::start_from, Release())
      .def("anneal", &EjectionChains::anneal, Release())
      .def("best_values", &EjectionChains::best_values, Release())
      .def_prop_ro("counted_share", &EjectionChains::counted_share)
      .def_prop_ro("best_cost", &EjectionChains::best_cost);
  nb::class_<ProbSat>(module, "ProbSat")
      .def(nb::init<const Formula&, Input<bool>, uint64_t>(), nb::keep_alive<1, 2>(), Release())
      .def("run", &ProbSat::run, Release())
      .def_prop_ro("falsified_count", &ProbSat::falsified_count)
      .def("values", &ProbSat::values);
  nb::class_<ModelRotation>(module, "ModelRotation")
      .def(nb::init<const Formula&, Input<int32_t>>(), Release())
      .def("rotate", &ModelRotation::rotate, Release())
      .def_prop_ro("steps", &ModelRotation::steps);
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
