// Local search with dynamic clause weighting, after the descriptions of PAWS (Thornton et al.,
// 2004) and NuWLS (Chu, Cai and Luo, 2023). It flips the best of a sample of improving variables.
// At a local optimum it raises the dynamic weights of falsified clauses, to escape, and flips a
// variable in one of them.
#pragma once

#include "shared/index_set.hpp"
#include "shared/random.hpp"

namespace gwsat {

// Dynamic weights are in units of the mean soft weight. A soft clause's start and step are
// multiplied by its weight over that mean.
struct WeightingStyle {
  double hard_step;
  double soft_start;
  double soft_step;
  int32_t soft_raises;   // at most this many steps above the start
  int32_t decay_period;  // smooths raised weights by a step every so many local optima; 0: never
  // If not 0, all soft clauses rise together, by a step and then by this factor (SPB-MaxSAT; Zheng
  // et al., 2024), instead of the falsified ones alone.
  double soft_growth;
  bool raises_soft_only_if_feasible;
  int32_t sample_size;
  float walk_probability;
};

class ClauseWeighting {
 public:
  // The formula must be normalised. It is copied.
  ClauseWeighting(const Formula& formula, uint64_t seed);

  void restart(Span<const bool> values, const WeightingStyle& style);
  // Searches for about `steps` memory accesses, or until a cost of at most `target`.
  // Returns the steps taken.
  int64_t run(int64_t steps, uint64_t target);

  // The best feasible cost since the last restart, or UINT64_MAX.
  uint64_t best_cost() const { return best_cost_; }
  const Array<uint8_t>& best_values() const { return best_values_; }

 private:
  struct Clause {
    int64_t weight;
    int32_t true_count;
    int32_t true_variables;  // their XOR, which is the critical variable if true_count is 1
  };
  struct Variable {
    int64_t score;  // make minus break, in dynamic weights
    int64_t flipped_at;
  };

  int32_t pick_improving();
  int32_t pick_in_falsified_clause();
  bool is_better(int32_t variable, int32_t other) const;
  void flip(int32_t variable);
  void add_score(int32_t variable, int64_t amount);
  void add_weight(int32_t clause, int64_t amount);
  void raise(int32_t clause);
  void reweigh();
  void raise_soft();
  void raise_all_soft();
  void decay();
  void mark_falsified(int32_t clause);
  void mark_satisfied(int32_t clause);
  void record_if_best();
  int64_t step_of(int32_t clause) const;
  bool is_hard(int32_t clause) const { return original_weights_[clause] == 0; }

  Rows<int32_t> literals_;     // of each clause, as 2 * variable + is_negated, variables from 0
  Rows<int32_t> occurrences_;  // of each such literal
  Array<uint64_t> original_weights_;  // 0 marks a hard clause
  double unit_per_weight_ = 0;
  WeightingStyle style_{};
  Random random_;

  Array<Clause> clauses_;
  Array<Variable> variables_;
  Array<uint8_t> values_, best_values_;
  Array<int32_t> raises_, raised_, soft_clauses_;
  double soft_level_ = 0, applied_soft_level_ = 0;
  IndexSet improving_, falsified_hard_, falsified_soft_;
  IndexSet changed_;  // flipped since best_values_ was written, so that a new best copies little
  uint64_t cost_ = 0, best_cost_ = UINT64_MAX;
  int64_t flips_ = 0, steps_ = 0;
  int32_t optima_since_decay_ = 0;
};

}  // namespace gwsat
