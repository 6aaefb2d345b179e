// Gives Python the kernels that serve several packages.
#include "shared/crashes.hpp"
#include "shared/dispatch.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_shared(nb::module_& module) {
  module.def("simd_paths", simd_path_names);
  module.def("park_crashing_threads", park_crashing_threads);
  module.def("crash_signal", crash_signal);
  module.def("multiply", [](nb::handle matrix, Input<double> vector) {
    const SparseRows rows = rows_of(matrix);
    return array_from([&] { return multiply(rows, span(vector)); });
  });
  module.def("multiply_transposed", [](nb::handle matrix, Input<double> vector, size_t columns) {
    const SparseRows rows = rows_of(matrix);
    require_size(vector.size(), rows.starts.size - 1);
    return array_from([&] { return multiply_transposed(rows, span(vector), columns); });
  });
}

}  // namespace gwsat
