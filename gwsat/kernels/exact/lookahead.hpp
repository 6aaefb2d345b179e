// Depth-first branch and bound in the manner of MaxSatz (Li, Manyà and Planes, 2007), for small
// formulas with many soft clauses, where core-guided search is weak. A node's lower bound is the
// weight of disjoint cores, found by unit propagation and failed literals. Where a core has a
// tree-like refutation, MaxSAT resolution replaces it by an empty clause and compensation clauses,
// which the node's children can inherit.
#pragma once

#include <array>
#include <optional>

#include "shared/arrays.hpp"

namespace gwsat {

class Lookahead {
 public:
  static constexpr int kLongestClause = 7;

  // Searches for costs below `goal`. The formula must be normalised, with fewer than 2^15
  // variables. Its weights, with `hard_weight` for each hard clause, must add up to under 2^62.
  Lookahead(const Formula& formula, int64_t hard_weight, int64_t goal, bool logs);

  // Searches for about `steps` more memory accesses. Returns whether the tree is exhausted. The
  // cost of each solution below the goal becomes the new goal.
  bool search(int64_t steps);
  void lower_goal(int64_t goal) { goal_ = std::min(goal_, goal); }
  int64_t goal() const { return goal_; }
  int64_t steps() const { return steps_; }
  // The last solution found; empty if there is none.
  Array<uint8_t> values() const { return found_; }
  // Hands over the proof's moves since the last call, in the format of docs/proofs.md.
  Array<uint8_t> take_log() { return std::move(log_); }

 private:
  using Literal = uint16_t;  // 2 * variable + is_negated, with variables from 0
  enum Move { kBranch, kPrune, kMerge, kResolve, kResolveInherited, kCore };
  static constexpr int32_t kProbed = -1;

  struct Clause {
    int64_t inherited;  // the weight that the node's children inherit
    int64_t residual;   // the weight that the node's bound has not yet used
    uint16_t size;
    std::array<Literal, kLongestClause> literals;

    const Literal* begin() const { return literals.data(); }
    const Literal* end() const { return literals.data() + size; }
  };
  // A node's first clauses are the units, in the order of their literals.
  struct Node {
    std::vector<Clause> clauses;
    int64_t cost = 0;         // the weight of its empty clauses
    double probing_gain = 0;  // these two are statistics of all nodes at this depth
    int64_t visits = 0;
    Literal branch = 0;
    bool is_on_second_branch = false;
  };
  // A clause's other literals, in an occurrence list. `never_` is a literal that is always false:
  // `other` for a binary clause, and both for a clause of more than three literals.
  struct Occurrence {
    Literal one, other;
    int32_t clause;
  };
  // The range of `chains_` with the reasons and the conflict that refuted a failed literal.
  struct Failure {
    size_t begin, end;
  };

  // lookahead.cpp walks the tree.
  void descend(Literal literal);
  std::optional<Literal> choose_branch();
  void save_solution();
  void record(int64_t number);

  // lookahead_bound.cpp bounds a node.
  bool reaches_goal();
  void index_clauses();
  void take_cores(bool probes);
  void watch(int32_t clause);
  void merge_opposites(int32_t clause);
  void add_clause(const Clause& clause);
  void assign(Literal literal, int32_t reason);
  void unassign(size_t trail_size);
  int32_t propagate();
  int32_t assert_units();
  int32_t probe_all();
  bool fails(Literal literal);
  void take_core(int32_t conflict);
  void gather_core(int32_t conflict);
  void charge_core(int32_t conflict, int64_t weight, bool can_inherit);
  void resolve(int32_t clause, Literal last, int64_t weight, bool is_inherited);
  void charge_rest(int32_t conflict, int64_t weight);

  Literal literal_count_, never_;
  int64_t goal_, steps_ = 0;
  bool logs_;
  Array<uint8_t> log_, found_;
  std::vector<Node> path_;
  size_t depth_ = 0;
  Clause* clauses_ = nullptr;  // those of the node at hand
  int64_t bound_ = 0;

  std::vector<std::vector<Occurrence>> occurrences_;
  std::vector<int8_t> values_;  // -1 for a false literal, 0 for a free one, 2 for a true one
  std::vector<Literal> trail_, units_, core_;
  std::vector<int32_t> reasons_, places_, uses_, chains_, charged_;
  std::vector<Failure> failures_;
  std::vector<int64_t> safe_since_;  // the last round of probing in which a literal did not fail
  std::vector<size_t> run_starts_;   // trail positions of asserted units and failed literals
  size_t propagated_ = 0, next_probe_ = 0;
  int64_t probing_round_ = 0;
};

}  // namespace gwsat
