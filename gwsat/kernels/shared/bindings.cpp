// Gives Python the kernels that serve several packages.
#include "shared/crashes.hpp"
#include "shared/python.hpp"

namespace gwsat {

static SparseRows rows_of(nb::handle matrix) {
  return {field<int64_t>(matrix, "starts"), field<int32_t>(matrix, "columns"),
          field<double>(matrix, "values")};
}

void bind_shared(nb::module_& module) {
  module.def("simd_paths", simd_path_names);
  module.def("park_crashing_threads", park_crashing_threads);
  module.def("crash_signal", crash_signal);
  module.def("multiply", [](nb::handle matrix, Input<double> vector) {
    const SparseRows rows = rows_of(matrix);
    GilRelease release;
    return multiply(rows, vector);
  });
  module.def("multiply_transposed", [](nb::handle matrix, Input<double> vector, size_t columns) {
    const SparseRows rows = rows_of(matrix);
    require_size(vector.size, rows.starts.size - 1);
    GilRelease release;
    return multiply_transposed(rows, vector, columns);
  });
}

}  // namespace gwsat
