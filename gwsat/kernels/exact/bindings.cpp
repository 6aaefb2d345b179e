// Gives Python the kernels of branch and bound.
#include "exact/node.hpp"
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
           Separator(span(gram), order, simd_path(path)).triangles(most, least_violation))
        triangles.insert(triangles.end(), found.sum.begin(), found.sum.begin() + 3);
      return triangles;
    });
  });
  module.attr("NODE_RANK") = kNodeRank;
  module.attr("STORED_SUM_WIDTH") = kStoredSumWidth;
  nb::class_<Node>(module, "Node")
      .def("__init__",
           [](Node* self, Input<double> couplings, Input<int8_t> spins, nb::handle start,
              const std::string& path) {
             const WarmStart warm{field<float>(start, "vectors"), field<int16_t>(start, "sums"),
                                  field<float>(start, "multipliers")};
             require_size(couplings.size(), spins.size() * spins.size());
             require_size(warm.vectors.size, spins.size() * kNodeRank);
             require_size(warm.sums.size, warm.multipliers.size * kStoredSumWidth);
             GilRelease release;
             new (self) Node(span(couplings), span(spins), warm, simd_path(path));
           })
      .def_prop_ro("entry_count", &Node::entry_count)
      .def("iterate", &Node::iterate, Release())
      .def("settle", &Node::settle, Release())
      .def("separate",
           [](Node& self, Input<float> gram, uint64_t seed) {
             require_size(gram.size(), size_t(self.order()) * self.order());
             without_gil([&] { self.separate(span(gram), seed); });
           })
      .def("vectors", [](const Node& self) { return to_numpy(self.vectors()); })
      .def("stiffness", [](const Node& self) { return to_numpy(self.stiffness()); })
      .def("stored_sums",
           [](const Node& self) {
             auto [sums, multipliers] = without_gil([&] { return self.stored_sums(); });
             return nb::make_tuple(to_numpy(std::move(sums)), to_numpy(std::move(multipliers)));
           })
      .def("lagrangian", [](const Node& self) {
        DenseLagrangian form = without_gil([&] { return self.lagrangian(); });
        return nb::make_tuple(form.constant, to_numpy(std::move(form.matrix)),
                              to_numpy(std::move(form.duals)));
      });
}

}  // namespace gwsat
