// What every bindings.cpp needs: conversions of the kernels' types, and release of the GIL. The
// kernels trust the indices that they are given: the Python types that hold them check them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>
#include <unistd.h>

#include "shared/dispatch.hpp"
#include "shared/sparse.hpp"

namespace nb = nanobind;

namespace gwsat {

template <class T>
using NumpyArray = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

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

// Arguments are converted before the GIL is released, and the result after it is taken again.
using Release = nb::call_guard<GilRelease>;

template <class T>
using Input = Span<const T>;

// The array stays alive through `owner`, which must hold it with exactly this type.
template <class T>
Span<const T> field(nb::handle owner, const char* name) {
  const auto array = nb::cast<NumpyArray<const T>>(owner.attr(name), false);
  return {array.data(), array.size()};
}

inline double real(nb::handle owner, const char* name) {
  return nb::cast<double>(owner.attr(name));
}

// The engine indexes by its literals, and these lists come from no checked type.
inline Span<const int32_t> checked_literals(const std::vector<int32_t>& literals) {
  for (int32_t literal : literals)
    if (literal == 0 || literal == INT32_MIN) throw std::invalid_argument("a literal is not valid");
  return {literals.data(), literals.size()};
}

inline Clauses clauses_of(nb::handle clauses) {
  return {field<int32_t>(clauses, "literals"), field<int64_t>(clauses, "starts")};
}

inline Sums sums_of(nb::handle sums) {
  return {clauses_of(sums.attr("terms")), field<int64_t>(sums, "coefficients"),
          field<int64_t>(sums, "degrees")};
}

inline Formula formula_of(nb::handle formula) {
  return {nb::cast<int32_t>(formula.attr("variable_count")), clauses_of(formula.attr("clauses")),
          field<uint64_t>(formula, "weights"), field<bool>(formula, "hard"),
          sums_of(formula.attr("sums"))};
}

inline Endpoints endpoints_of(nb::handle graph) {
  return {nb::cast<int32_t>(graph.attr("variable_count")), field<int32_t>(graph, "tails"),
          field<int32_t>(graph, "heads")};
}

template <class... Parts>
std::tuple<Parts...> move_to_tuple(Parts&... parts) {
  return {std::move(parts)...};
}

// Converts an argument with `read`, which borrows the fields of a Python object.
template <class T, T (*read)(nb::handle)>
struct FieldCaster {
  static constexpr auto Name = nb::detail::const_name("object");
  template <class>
  using Cast = T;
  nb::handle source;

  bool from_python(nb::handle given, uint32_t, nb::detail::cleanup_list*) noexcept {
    source = given;
    return true;
  }
  explicit operator T() { return read(source); }
};

}  // namespace gwsat

namespace nanobind::detail {

template <>
struct type_caster<gwsat::Clauses> : gwsat::FieldCaster<gwsat::Clauses, gwsat::clauses_of> {};
template <>
struct type_caster<gwsat::Sums> : gwsat::FieldCaster<gwsat::Sums, gwsat::sums_of> {};
template <>
struct type_caster<gwsat::Formula> : gwsat::FieldCaster<gwsat::Formula, gwsat::formula_of> {};

// A Span argument borrows a NumPy array.
template <class T>
struct type_caster<gwsat::Span<const T>> : type_caster<gwsat::NumpyArray<const T>> {
  template <class>
  using Cast = gwsat::Span<const T>;
  explicit operator gwsat::Span<const T>() { return {this->value.data(), this->value.size()}; }
};

// A SimdPath argument is given by name.
template <>
struct type_caster<gwsat::SimdPath> : type_caster<std::string> {
  template <class>
  using Cast = const gwsat::SimdPath&;
  explicit operator const gwsat::SimdPath&() { return gwsat::simd_path(value); }
};

// An Array result becomes a NumPy array, without a copy unless it is returned by reference.
template <class T>
struct type_caster<gwsat::Array<T>> {
  using Array = gwsat::Array<T>;
  static constexpr auto Name = const_name("numpy.ndarray");

  template <class Given>
  static handle from_cpp(Given&& values, rv_policy, cleanup_list*) noexcept {
    try {
      auto* owned = new Array(std::forward<Given>(values));
      capsule owner(owned, [](void* array) noexcept { delete static_cast<Array*>(array); });
      return cast(ndarray<numpy, T, ndim<1>>(owned->data(), {owned->size()}, owner)).release();
    } catch (python_error& error) {
      error.restore();
      return {};
    } catch (const std::exception&) {
      return PyErr_NoMemory();
    }
  }
};

// A Rows result becomes the pair (items, starts).
template <class T>
struct type_caster<gwsat::Rows<T>> {
  using Pair = make_caster<std::pair<gwsat::Array<T>, gwsat::Array<int64_t>>>;
  static constexpr auto Name = Pair::Name;

  static handle from_cpp(gwsat::Rows<T>&& rows, rv_policy policy, cleanup_list* cleanup) noexcept {
    return Pair::from_cpp(std::pair(std::move(rows.items), std::move(rows.starts)), policy,
                          cleanup);
  }
};

}  // namespace nanobind::detail
