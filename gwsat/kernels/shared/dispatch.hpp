// Which SIMD paths this CPU can run.
#pragma once

#include <string>
#include <vector>

#include "shared/simd.hpp"

namespace gwsat {

// The fastest first; "portable" is always there.
std::vector<std::string> simd_path_names();

// The empty name means the fastest.
const SimdPath& simd_path(const std::string& name);

}  // namespace gwsat
