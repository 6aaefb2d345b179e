// Gives Python the kernel that writes proofs.
#include "proofs/varints.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_proofs(nb::module_& module) {
  module.def("pack_varints", [](Input<int64_t> numbers) {
    Array<uint8_t> bytes;
    for (int64_t number : span(numbers)) pack(number, bytes);
    return to_numpy(std::move(bytes));
  });
}

}  // namespace gwsat
