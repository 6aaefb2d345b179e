#include "shared/dispatch.hpp"

#include <stdexcept>
#include <utility>

namespace gwsat {
namespace {

std::vector<std::pair<std::string, const SimdPath*>> usable_paths() {
  std::vector<std::pair<std::string, const SimdPath*>> paths;
#ifdef GWSAT_X86_PATHS
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    paths.emplace_back("avx512", &avx512_path);
  }
  if (avx2) paths.emplace_back("avx2", &avx2_path);
#endif
  paths.emplace_back("portable", &portable_path);
  return paths;
}

}  // namespace

std::vector<std::string> simd_path_names() {
  std::vector<std::string> names;
  for (const auto& path : usable_paths()) names.push_back(path.first);
  return names;
}

const SimdPath& simd_path(const std::string& name) {
  for (const auto& path : usable_paths()) {
    if (name.empty() || name == path.first) return *path.second;
  }
  throw std::invalid_argument("this CPU has no SIMD path named " + name);
}

}  // namespace gwsat
