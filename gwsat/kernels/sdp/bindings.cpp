// Gives Python the kernels of the low-rank solver.
#include <iterator>

#include "sdp/low_rank.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_sdp(nb::module_& module) {
  module.attr("RANKS") = std::vector<int>(std::begin(kRanks), std::end(kRanks));
  nb::class_<LowRank>(module, "LowRank")
      .def(nb::init<int32_t, Input<int32_t>, Input<int32_t>, Clauses, const SimdPath&, int>(),
           Release())
      .def_prop_ro("rank", &LowRank::rank)
      .def("widen", &LowRank::widen, Release())
      .def("sweep", &LowRank::sweep, Release())
      .def("set_coefficients", &LowRank::set_coefficients, Release())
      .def("set_vectors", &LowRank::set_vectors)
      .def("set_damping", &LowRank::set_damping)
      .def("vectors", &LowRank::vectors, Release())
      .def("features", &LowRank::features, Release())
      .def("residuals", &LowRank::residuals, Release())
      .def("alignments", &LowRank::alignments, Release());
}

}  // namespace gwsat
