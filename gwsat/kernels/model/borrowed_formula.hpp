// Borrows the arrays of a growing formula through the buffer protocol, which NumPy arrays and
// `array.array` share. While they are borrowed, Python refuses to resize them.
#pragma once

#include <type_traits>

#include "model/growing_formula.hpp"
#include "shared/python.hpp"

namespace gwsat {

class Buffers {
 public:
  Buffers() = default;
  Buffers(const Buffers&) = delete;
  ~Buffers() {
    while (count_) PyBuffer_Release(&views_[--count_]);
  }

  template <class T>
  Span<T> borrow(nb::handle array) {
    const int flags = PyBUF_C_CONTIGUOUS | (std::is_const_v<T> ? 0 : PyBUF_WRITABLE);
    if (PyObject_GetBuffer(array.ptr(), &views_[count_], flags)) throw nb::python_error();
    const Py_buffer& view = views_[count_++];
    if (view.itemsize != sizeof(T)) throw std::invalid_argument("an array has the wrong type");
    return {static_cast<T*>(view.buf), size_t(view.len) / sizeof(T)};
  }

 private:
  Py_buffer views_[9];
  size_t count_ = 0;
};

struct BorrowedFormula {
  explicit BorrowedFormula(nb::handle fields)
      : formula{{field<int32_t>(fields, 0), field<int64_t>(fields, 1)},
                field<bool>(fields, 2),
                {{field<int32_t>(fields, 3), field<int64_t>(fields, 4)},
                 field<int64_t>(fields, 5),
                 field<int64_t>(fields, 6)},
                field<int32_t>(fields, 7),
                field<int32_t>(fields, 8)} {}

  template <class T>
  Span<const T> field(nb::handle fields, size_t place) {
    return buffers.borrow<const T>(fields[place]);
  }

  Buffers buffers;
  const GrowingFormula formula;
};

}  // namespace gwsat
