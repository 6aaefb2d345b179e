// What every folder's bindings.cpp needs to pass arrays to and from Python, and to release the GIL.
// The kernels trust the indices that they are given: the Python types that hold them check them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <unistd.h>

#include <stdexcept>

#include "shared/sparse.hpp"

namespace nb = nanobind;

namespace gwsat {

template <class T>
using Input = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// At exit, Python unwinds any daemon thread that asks for the GIL. Through a destructor that would
// abort the process, so such a thread sleeps here until the process has ended.
class GilRelease {
 public:
  GilRelease() : state_(PyEval_SaveThread()) {}
  GilRelease(const GilRelease&) = delete;
  ~GilRelease() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      for (;;) pause();
    }
  }

 private:
  PyThreadState* state_;
};

using Release = nb::call_guard<GilRelease>;

template <class T>
Span<const T> span(const Input<T>& array) {
  return {array.data(), array.size()};
}

// The array stays alive through `owner`, which must hold it with exactly this type.
template <class T>
Span<const T> field(nb::handle owner, const char* name) {
  return span(nb::cast<Input<T>>(owner.attr(name), false));
}

inline Clauses clauses_of(nb::handle clauses) {
  return {field<int32_t>(clauses, "literals"), field<int64_t>(clauses, "starts")};
}

inline Formula formula_of(nb::handle formula) {
  return {nb::cast<int32_t>(formula.attr("variable_count")), clauses_of(formula.attr("clauses")),
          field<uint64_t>(formula, "weights"), field<bool>(formula, "hard")};
}

inline Ends ends_of(nb::handle graph) {
  return {nb::cast<int32_t>(graph.attr("variable_count")), field<int32_t>(graph, "tails"),
          field<int32_t>(graph, "heads")};
}

inline SparseRows rows_of(nb::handle matrix) {
  return {field<int64_t>(matrix, "starts"), field<int32_t>(matrix, "columns"),
          field<double>(matrix, "values")};
}

// Hands a vector to NumPy without copying it.
template <class T>
nb::object to_numpy(Array<T> values) {
  auto* owned = new Array<T>(std::move(values));
  nb::capsule owner(owned, [](void* held) noexcept { delete static_cast<Array<T>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

// Returns the items and the starts.
template <class T>
nb::object to_numpy(Rows<T> rows) {
  return nb::make_tuple(to_numpy(std::move(rows.items)), to_numpy(std::move(rows.starts)));
}

template <class Call>
auto without_gil(Call call) {
  GilRelease release;
  return call();
}

template <class Call>
nb::object array_from(Call call) {
  return to_numpy(without_gil(call));
}

inline void require_size(size_t size, size_t expected) {
  if (size != expected) throw std::invalid_argument("an array has the wrong length");
}

}  // namespace gwsat
