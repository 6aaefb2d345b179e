// The array types that the kernels share, and the standard headers that nearly all of them need.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "shared/allocator.hpp"

namespace gwsat {

inline void require_size(size_t size, size_t expected) {
  if (size != expected) throw std::invalid_argument("an array has the wrong length");
}

// A borrowed run of values.
template <class T>
struct Span {
  T* data = nullptr;
  size_t size = 0;

  T& operator[](size_t index) const { return data[index]; }
  T* begin() const { return data; }
  T* end() const { return data + size; }
};

// Borrowed clauses: clause j is literals[starts[j]] up to literals[starts[j + 1]].
struct Clauses {
  Span<const int32_t> literals;
  Span<const int64_t> starts;

  size_t size() const { return starts.size - 1; }
  Span<const int32_t> operator[](size_t clause) const {
    return {literals.data + starts[clause], size_t(starts[clause + 1] - starts[clause])};
  }
};

// Borrowed linear constraints: in each, the coefficients of the true literals add up to at least
// the degree. `Sums` of model/clauses.py has their normal form.
struct Sums {
  Clauses terms;
  Span<const int64_t> coefficients, degrees;

  size_t size() const { return degrees.size; }
  Span<const int64_t> coefficients_of(size_t sum) const {
    return {coefficients.data + terms.starts[sum], terms[sum].size};
  }
};

// Borrowed weighted partial formula over variables 1..variable_count.
struct Formula {
  int32_t variable_count;
  Clauses clauses;
  Span<const uint64_t> weights;
  Span<const bool> hard;
  Sums sums;
};

// Borrowed edges between vertices 1..vertex_count, without their weights.
struct Endpoints {
  int32_t vertex_count;
  Span<const int32_t> tails, heads;

  size_t size() const { return tails.size; }
};

// Rows of varying length in one allocation, as in a CSR matrix.
template <class T>
struct Rows {
  Array<int64_t> starts{0};
  Array<T> items;

  size_t size() const { return starts.size() - 1; }
  Span<const T> operator[](size_t row) const {
    return {items.data() + starts[row], size_t(starts[row + 1] - starts[row])};
  }
  void clear() { starts.resize(1), items.clear(); }
  void close_row() { starts.push_back(int64_t(items.size())); }

  // `visit(put)` must call `put(row, item)` for every item. It runs twice: to count, then to place.
  template <class Visit>
  static Rows gather(size_t row_count, Visit visit) {
    return row_count > kCachedRows ? gather_by_blocks(row_count, visit)
                                   : gather_directly(row_count, visit);
  }

 private:
  static constexpr size_t kCachedRows = 1 << 16, kBlockRows = 1 << 12;

  // Placing each item straight in its row would miss the cache three times. So items first go to
  // their block of rows, and then each block is sorted on its own.
  template <class Visit>
  static Rows gather_by_blocks(size_t row_count, Visit visit) {
    const size_t block_count = (row_count + kBlockRows - 1) / kBlockRows;
    Array<int64_t> ends(block_count + 1);
    visit([&](size_t row, const T&) { ++ends[row / kBlockRows + 1]; });
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    Rows rows{{0}, Array<T>(size_t(ends.back()))};
    rows.starts.reserve(row_count + 1);
    Array<uint16_t> places(rows.items.size());
    visit([&](size_t row, const T& item) {
      const int64_t at = ends[row / kBlockRows]++;
      rows.items[at] = item;
      places[at] = uint16_t(row % kBlockRows);
    });
    for (size_t block = 0; block < block_count; ++block) {
      const int64_t begin = rows.starts.back();
      const Rows sorted =
          gather_directly(std::min(kBlockRows, row_count - block * kBlockRows), [&](auto put) {
            for (int64_t at = begin; at < ends[block]; ++at) put(places[at], rows.items[at]);
          });
      std::copy(sorted.items.begin(), sorted.items.end(), rows.items.begin() + begin);
      for (size_t row = 1; row < sorted.starts.size(); ++row)
        rows.starts.push_back(begin + sorted.starts[row]);
    }
    return rows;
  }

  template <class Visit>
  static Rows gather_directly(size_t row_count, Visit visit) {
    Rows rows;
    rows.starts.assign(row_count + 2, 0);
    visit([&](size_t row, const T&) { ++rows.starts[row + 2]; });
    for (size_t row = 2; row < rows.starts.size(); ++row) rows.starts[row] += rows.starts[row - 1];
    rows.items.resize(size_t(rows.starts.back()));
    visit([&](size_t row, const T& item) { rows.items[rows.starts[row + 1]++] = item; });
    rows.starts.pop_back();
    return rows;
  }
};

struct Link {
  int32_t vertex, edge;
};

// Adjacency lists, with vertices from 0. `lowest` is the first vertex's number in `edges`.
inline Rows<Link> adjacency_lists(const Endpoints& edges, int32_t lowest = 1) {
  return Rows<Link>::gather(size_t(edges.vertex_count), [&](auto put) {
    for (int32_t edge = 0; size_t(edge) < edges.size(); ++edge) {
      const int32_t tail = edges.tails[edge] - lowest, head = edges.heads[edge] - lowest;
      put(tail, Link{head, edge}), put(head, Link{tail, edge});
    }
  });
}

}  // namespace gwsat
