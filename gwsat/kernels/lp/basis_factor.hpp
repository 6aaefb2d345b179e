// The sparse LU factorisation of a simplex basis, by Markowitz pivoting with a threshold, and its
// update by Forrest and Tomlin (1972). Each basic variable is named by the row that it pivots on.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Entry {
  int32_t index;
  double value;
};

constexpr double kTiny = 1e-13;  // a smaller number counts as 0

class BasisFactor {
 public:
  // Variable j has `columns[j]`, and variable columns.size() + i is the slack of row i. Returns the
  // variable of each row: slacks take the places of candidates that depend on the others.
  Array<int32_t> factorise(const Rows<Entry>& columns, size_t row_count,
                           const Array<int32_t>& candidates);

  // Solves B x = b in place. The entering column must be solved with `is_entering`.
  void solve(Array<double>& vector, bool is_entering = false);
  // Solves y B = c in place, where c is 0 on slacks; or else c is the unit vector of `leaving`.
  void solve_transposed(Array<double>& vector, int32_t leaving = -1);
  // Puts the entering column in the leaving one's place. `pivot` is its solution's entry there.
  void update(int32_t leaving, double pivot);

  size_t updates() const { return eta_pivots_.size(); }
  // Tells whether a new factorisation would cost less than the updates have added to the solves.
  bool is_stale() const {
    return updates() >= 200 || (updates() >= 20 && update_steps_ > factor_steps_);
  }
  int64_t take_steps();

 private:
  // Lists that shrink in place, and move to the end of one pool in order to grow.
  struct Lists {
    struct Extent {
      int32_t start, size, room;
    };
    Array<Extent> extents;
    Array<Entry> pool;

    Span<Entry> operator[](size_t list) {
      return {pool.data() + extents[list].start, size_t(extents[list].size)};
    }
    void reset(size_t count) { extents.assign(count, {}), pool.clear(); }
    void append(int32_t list, Entry entry);
    void erase(int32_t list, int32_t index);
  };
  class Eliminator;

  Rows<Entry> lower_, etas_;  // the columns of L, and the rows of the updates
  Array<int32_t> lower_pivots_, eta_pivots_;
  Lists upper_columns_, upper_rows_;  // without the diagonal
  Array<double> diagonal_;
  Array<int32_t> order_, ranks_;  // of the pivots. The first slacks are left out, and have rank -1
  Array<Entry> spike_, eta_;
  int64_t steps_ = 0, factor_steps_ = 0, update_steps_ = 0;
};

}  // namespace gwsat
