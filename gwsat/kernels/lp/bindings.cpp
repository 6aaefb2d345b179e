// Gives Python branch and cut on the LP, and the search for Farkas rays.
#include "lp/branch_and_cut.hpp"
#include "lp/farkas.hpp"
#include "shared/python.hpp"

namespace gwsat {

static TreeSettings settings_of(nb::handle given) {
  return {int64_t(real(given, "probing_steps")),  int64_t(real(given, "clique_steps")),
          int64_t(real(given, "cut_steps")),      real(given, "cut_effort"),
          real(given, "strong_effort"),           size_t(real(given, "most_entries")),
          size_t(real(given, "most_node_bytes")), nb::cast<bool>(given.attr("logs")),
          real(given, "most_cover_cases")};
}

void bind_lp(nb::module_& module) {
  nb::enum_<LpReason::Kind>(module, "LpReason")
      .value("BOUND", LpReason::Kind::kBound)
      .value("CLIQUE", LpReason::Kind::kClique)
      .value("COVER", LpReason::Kind::kCover)
      .value("ROUNDING", LpReason::Kind::kRounding);
  nb::class_<KeptBasis>(module, "KeptBasis");
  nb::class_<BranchAndCut>(module, "BranchAndCut")
      .def(
          "__init__",
          [](BranchAndCut* self, const Formula& formula, uint64_t cutoff, nb::handle given,
             std::optional<NumpyArray<const int32_t>> names, const KeptBasis* start) {
            const TreeSettings settings = settings_of(given);
            GilRelease release;
            new (self) BranchAndCut(
                formula, cutoff, settings,
                names ? Span<const int32_t>{names->data(), names->size()} : Span<const int32_t>(),
                start ? *start : KeptBasis());
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg() = nb::none(), nb::arg() = nb::none())
      .def("first_basis", &BranchAndCut::first_basis, nb::rv_policy::copy)
      .def("lower_cutoff", &BranchAndCut::lower_cutoff)
      .def("add_row", &BranchAndCut::add_row)
      .def("fix", &BranchAndCut::fix)
      .def("revisit_root", &BranchAndCut::revisit_root)
      .def("search", &BranchAndCut::search, Release())
      .def("take_answer", &BranchAndCut::take_answer)
      .def("take_fixed", &BranchAndCut::take_fixed)
      .def("take_reasons",
           [](BranchAndCut& self) {
             nb::list all;
             for (LpReason& reason : self.take_reasons())
               all.append(std::pair(reason.kind, std::move(reason.parts)));
             return all;
           })
      .def("root_point", &BranchAndCut::root_point)
      .def("root_reduced_costs", &BranchAndCut::root_reduced_costs)
      .def_prop_ro("cutoff", &BranchAndCut::cutoff)
      .def_prop_ro("bound", &BranchAndCut::bound)
      .def_prop_ro("root_solves", &BranchAndCut::root_solves)
      .def_prop_ro("nodes", &BranchAndCut::nodes)
      .def_prop_ro("steps", &BranchAndCut::steps)
      .def_prop_ro("is_full", &BranchAndCut::is_full);
  nb::class_<FarkasLp>(module, "FarkasLp")
      .def(nb::init<const Formula&, Input<int32_t>, size_t, int32_t>(), Release())
      .def("search", &FarkasLp::search, Release())
      .def("core", &FarkasLp::core, Release())
      .def_prop_ro("steps", &FarkasLp::steps);
}

}  // namespace gwsat
