// Gives Python the kernel that writes proofs.
#include "proof/varints.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_proof(nb::module_& module) {
  module.def("pack_varints", [](Input<int64_t> numbers) {
    Array<uint8_t> bytes;
    for (int64_t number : numbers) pack(number, bytes);
    return bytes;
  });
}

}  // namespace gwsat
