// Row weighting local search (RWLS; Gao et al., 2015), which on vertex covers is NuMVC (Cai et al.,
// 2013). The cost is kept below the best, so only hard clauses have dynamic weights. It drops the
// costly literal that they miss least, satisfies a random falsified clause by its best literal, and
// raises the weights of the clauses that are still falsified.
//
// The papers' rows have only costly literals. Here a clause may have any.
#pragma once

#include "search/drop_queue.hpp"
#include "shared/index_set.hpp"
#include "shared/random.hpp"

namespace gwsat {

struct RowStyle {
  int32_t first_weight;  // of a clause; each raise adds 1
  int32_t tabu;          // the costly literals added last, from 1 to so many, are not dropped
  float noise;           // the chance of dropping the best of a sample, and not of all
  int32_t sample_size;
};

class RowWeighting {
 public:
  // The formula must be normalised, with no sums, and each soft clause a unit. It is copied.
  RowWeighting(const Formula& formula, uint64_t seed);

  // These four are as in ClauseWeighting.
  void restart(Span<const bool> values, const RowStyle& style);
  int64_t run(int64_t steps, uint64_t target);
  uint64_t best_cost() const { return best_cost_; }
  const Array<uint8_t>& best_values() const { return best_values_; }

 private:
  using Literal = int32_t;  // as `literal_index` gives them
  static constexpr int64_t kNotQueued = INT64_MAX;
  struct Clause {
    int32_t weight;
    int32_t true_count;      // this and the next are not kept for binary clauses
    int32_t true_variables;  // their XOR, which is the critical variable if true_count is 1
  };
  // A binary clause stands in the lists of both of its literals, so a flip reads memory in order.
  struct Partner {
    Literal literal;
    int32_t weight, clause;
  };
  struct Variable {
    int64_t score;         // make minus break, in dynamic weights
    int64_t queued_score;  // no lower than that: the queue hears of a fall only at its top
    int64_t flipped_at;
    float per_cost;  // 1 / what its costly literal costs
    bool may_flip;   // configuration checking: a clause of it has changed since its last flip
  };

  void index_clauses();
  int32_t pick_to_drop();
  Literal pick_in_falsified_clause();
  void make_true(Literal literal);
  void update_clauses(Literal literal);
  void add_score(int32_t variable, int64_t amount);
  void requeue(int32_t variable);
  void raise_falsified();
  void record_if_best();
  Merit merit_of(int32_t variable) const {
    const Variable& own = variables_[variable];
    return {float(own.score) * own.per_cost, variable, own.flipped_at};
  }
  Literal false_literal(int32_t variable) const { return 2 * variable + holds_[2 * variable]; }

  Rows<Literal> literals_;     // of each hard clause
  Rows<int32_t> occurrences_;  // of each literal, in clauses that are not binary
  Rows<Partner> partners_;
  Array<int64_t> partner_places_;  // two for each clause, if it is binary
  Array<uint64_t> costs_;          // of each literal, over its negation's
  uint64_t fixed_cost_ = 0, least_cost_ = UINT64_MAX;
  RowStyle style_{};
  Random random_;

  Array<Clause> clauses_;
  Array<Variable> variables_;
  Array<uint8_t> holds_, best_values_;  // by literal, and by variable
  IndexSet falsified_;
  // Each variable whose true literal has a cost is in one of these two.
  DropQueue queue_;
  Array<int32_t> tabu_;
  IndexSet changed_;  // flipped since best_values_ was written
  uint64_t cost_ = 0, best_cost_ = UINT64_MAX;
  int64_t flips_ = 0, steps_ = 0;
};

}  // namespace gwsat
