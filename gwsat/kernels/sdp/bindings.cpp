// Gives Python the kernels of the low-rank solver.
#include <iterator>

#include "sdp/low_rank.hpp"
#include "shared/dispatch.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_sdp(nb::module_& module) {
  module.attr("RANKS") = std::vector<int>(std::begin(kRanks), std::end(kRanks));
  nb::class_<LowRank>(module, "LowRank")
      .def("__init__",
           [](LowRank* self, int32_t order, Input<int32_t> first, Input<int32_t> second,
              nb::handle groups, const std::string& path, int threads) {
             const Clauses members = clauses_of(groups);
             GilRelease release;
             new (self)
                 LowRank(order, span(first), span(second), members, simd_path(path), threads);
           })
      .def_prop_ro("rank", &LowRank::rank)
      .def("widen", &LowRank::widen, Release())
      .def("sweep",
           [](LowRank& self, Input<double> momenta) {
             return without_gil([&] { return self.sweep(span(momenta)); });
           })
      .def("set_coefficients",
           [](LowRank& self, Input<double> values) {
             without_gil([&] { self.set_coefficients(span(values)); });
           })
      .def("set_vectors", [](LowRank& self, int rank,
                             Input<float> vectors) { self.set_vectors(rank, span(vectors)); })
      .def("set_damping",
           [](LowRank& self, Input<double> values) { self.set_damping(span(values)); })
      .def("vectors", [](LowRank& self) { return array_from([&] { return self.vectors(); }); })
      .def("features", [](LowRank& self) { return array_from([&] { return self.features(); }); })
      .def("residuals", [](LowRank& self) { return array_from([&] { return self.residuals(); }); })
      .def("alignments",
           [](LowRank& self) { return array_from([&] { return self.alignments(); }); });
}

}  // namespace gwsat
