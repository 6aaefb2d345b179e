// Gives Python the kernels that multiply and factor symmetric matrices.
#include "bounds/cholesky.hpp"
#include "bounds/tiled_matrix.hpp"
#include "bounds/tridiagonal.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_bounds(nb::module_& module) {
  nb::class_<TiledMatrix>(module, "TiledMatrix")
      .def(nb::init<const SymmetricMatrix&>(), Release())
      .def("multiply_scaled", [](const TiledMatrix& self, Input<double> scales,
                                 Input<double> diagonal, Input<double> vector, int threads) {
        for (size_t size : {scales.size, diagonal.size, vector.size})
          require_size(size, self.order());
        GilRelease release;
        return self.multiply_scaled(scales, diagonal, vector, threads);
      });
  nb::class_<EliminationPlan>(module, "EliminationPlan")
      .def_ro("seconds", &EliminationPlan::seconds)
      .def_prop_ro("tail_order", &EliminationPlan::tail_order);
  nb::class_<SymmetricMatrix>(module, "SymmetricMatrix")
      .def(nb::init<int32_t, Input<int32_t>, Input<int32_t>, Input<double>>(), Release())
      .def_prop_ro("entry_count", [](const SymmetricMatrix& self) { return self.values.size(); })
      .def("absolute_row_sums", &SymmetricMatrix::absolute_row_sums, Release())
      .def("components", &SymmetricMatrix::components, Release())
      .def("plan_elimination", plan_elimination, Release())
      .def("multiply",
           [](const SymmetricMatrix& self, Input<double> vector) {
             require_size(vector.size, size_t(self.order()));
             GilRelease release;
             return multiply(self.rows(), vector);
           })
      .def("factors",
           [](const SymmetricMatrix& self, Input<double> diagonal, const EliminationPlan& plan) {
             GilRelease release;
             return factors(self, diagonal, plan, simd_path(""));
           });
  module.def("factors", [](Input<double> square, size_t order, const SimdPath& path) {
    require_size(square.size, order * order);
    GilRelease release;
    return factors(square, order, path);
  });
  module.def("lowest_eigenvalue", [](Input<double> diagonal, Input<double> beside) {
    require_size(beside.size, diagonal.size);
    return lowest_eigenvalue(diagonal, beside);
  });
}

}  // namespace gwsat
