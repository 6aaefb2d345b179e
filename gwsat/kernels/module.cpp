// Gathers the bindings of all folders into one module, which _native.pyi describes.
#include <nanobind/nanobind.h>

namespace gwsat {
void bind_shared(nanobind::module_& module);
void bind_formats(nanobind::module_& module);
void bind_model(nanobind::module_& module);
void bind_preprocess(nanobind::module_& module);
void bind_sat(nanobind::module_& module);
void bind_cores(nanobind::module_& module);
void bind_sdp(nanobind::module_& module);
void bind_bounds(nanobind::module_& module);
void bind_search(nanobind::module_& module);
void bind_exact(nanobind::module_& module);
void bind_lp(nanobind::module_& module);
void bind_proof(nanobind::module_& module);
void bind_check(nanobind::module_& module);
void bind_veripb(nanobind::module_& module);
}  // namespace gwsat

NB_MODULE(_native, module) {
  // A stage that is abandoned at exit still holds its kernel; that is no leak to tell users of.
  nanobind::set_leak_warnings(false);
  gwsat::bind_shared(module);
  gwsat::bind_formats(module);
  gwsat::bind_model(module);
  gwsat::bind_preprocess(module);
  gwsat::bind_sat(module);
  gwsat::bind_cores(module);
  gwsat::bind_sdp(module);
  gwsat::bind_bounds(module);
  gwsat::bind_search(module);
  gwsat::bind_exact(module);
  gwsat::bind_lp(module);
  gwsat::bind_proof(module);
  gwsat::bind_check(module);
  gwsat::bind_veripb(module);
}
