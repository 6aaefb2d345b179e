// Gives Python the kernels that multiply and factor symmetric matrices.
#include "bounds/cholesky.hpp"
#include "bounds/tiled_matrix.hpp"
#include "bounds/tridiagonal.hpp"
#include "shared/dispatch.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_bounds(nb::module_& module) {
  nb::class_<TiledMatrix>(module, "TiledMatrix")
      .def(nb::init<const SymmetricMatrix&>(), Release())
      .def("multiply_scaled", [](const TiledMatrix& self, Input<double> scales,
                                 Input<double> diagonal, Input<double> vector, int threads) {
        for (size_t size : {scales.size(), diagonal.size(), vector.size()})
          require_size(size, self.order());
        return array_from([&] {
          return self.multiply_scaled(span(scales), span(diagonal), span(vector), threads);
        });
      });
  nb::class_<EliminationPlan>(module, "EliminationPlan")
      .def_ro("seconds", &EliminationPlan::seconds)
      .def_prop_ro("tail_order", &EliminationPlan::tail_order);
  nb::class_<SymmetricMatrix>(module, "SymmetricMatrix")
      .def("__init__",
           [](SymmetricMatrix* self, int32_t order, Input<int32_t> first, Input<int32_t> second,
              Input<double> values) {
             GilRelease release;
             new (self) SymmetricMatrix(order, span(first), span(second), span(values));
           })
      .def_prop_ro("entry_count", [](const SymmetricMatrix& self) { return self.values.size(); })
      .def("absolute_row_sums",
           [](const SymmetricMatrix& self) {
             return array_from([&] { return self.absolute_row_sums(); });
           })
      .def("multiply",
           [](const SymmetricMatrix& self, Input<double> vector) {
             require_size(vector.size(), size_t(self.order()));
             return array_from([&] { return multiply(self.rows(), span(vector)); });
           })
      .def(
          "components",
          [](const SymmetricMatrix& self) { return array_from([&] { return self.components(); }); })
      .def("plan_elimination", plan_elimination, Release())
      .def("factors",
           [](const SymmetricMatrix& self, Input<double> diagonal, const EliminationPlan& plan) {
             return without_gil([&] { return factors(self, span(diagonal), plan, simd_path("")); });
           });
  module.def("factors", [](Input<double> square, size_t order, const std::string& path) {
    require_size(square.size(), order * order);
    return without_gil([&] { return factors(span(square), order, simd_path(path)); });
  });
  module.def("lowest_eigenvalue", [](Input<double> diagonal, Input<double> beside) {
    require_size(beside.size(), diagonal.size());
    return lowest_eigenvalue(span(diagonal), span(beside));
  });
}

}  // namespace gwsat
