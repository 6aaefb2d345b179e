// Approximately solves the LP relaxation of MAX CUT with odd-cycle inequalities (Barahona and
// Mahjoub, 1986), which is strong on sparse graphs.
//
// Edge e has a variable x_e in [0, 1] for "is cut". A cut crosses a cycle an even number of times,
// so a cycle's edges, with an odd number of them negated, form a clause: its literals sum to at
// least 1. The solver is the proximal point method, with steps by dual coordinate ascent (Hildreth,
// 1957). Its multipliers are no bound until linear_combination.hpp has made them one.
#pragma once

#include <unordered_set>

#include "shared/arrays.hpp"
#include "shared/random.hpp"

namespace gwsat {

struct LinkedGraph {
  Rows<Link> links;
  Array<double> weights;
};

struct PackingStart {
  Clauses cycles;
  Span<const double> multipliers, point;
};

class CyclePacking {
 public:
  // `values` has 1 or -1 for an edge that is fixed as cut or not, and 0 for a free one.
  CyclePacking(const LinkedGraph& graph, Span<const int8_t> values, const PackingStart& start,
               uint64_t seed);

  void drop_idle_cycles();
  // Adds the violated cycles that about `steps` steps find, and returns the steps taken.
  int64_t separate(int64_t steps);
  // Takes so many proximal steps.
  void ascend(int count);
  // The multipliers' mean over the last `ascend`, improved by exact coordinate ascent on the bound.
  Array<double> polished_multipliers() const;

  Rows<int32_t> cycles() const { return cycles_; }
  const Array<double>& multipliers() const { return multipliers_; }
  Array<double> point() const { return point_; }

 private:
  struct Visit {
    uint32_t search = 0;
    bool is_settled, is_odd;
    int32_t depth, parent, literal;  // of the edge from the parent
    float length, key;
  };

  void search_from(int32_t root, size_t most_vertices);
  bool add_cycle(int32_t one, int32_t other, int32_t literal);
  Array<double> reduced_costs(const Array<double>& multipliers) const;
  double lp_value(int32_t literal) const {
    return literal > 0 ? point_[literal - 1] : 1 - point_[-literal - 1];
  }

  const LinkedGraph& graph_;
  Array<int8_t> values_;
  Random random_;
  double mean_weight_ = 1;
  Array<double> point_, multipliers_, means_;
  Rows<int32_t> cycles_;
  std::unordered_set<uint64_t> known_;
  Array<Visit> visits_;
  std::vector<std::pair<float, int32_t>> queue_;
  uint32_t search_ = 0;
  int32_t next_root_ = 0;
  int64_t steps_ = 0;  // of the search under way
};

}  // namespace gwsat
