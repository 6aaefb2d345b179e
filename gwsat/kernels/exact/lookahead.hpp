// Depth-first branch and bound on a small formula with many soft clauses (Li, Manyà and Planes,
// 2007). A node's bound is the weight of disjoint sets of clauses that cannot all hold, found by
// unit propagation and failed literals. Where such a set is a tree, MaxSAT resolution takes its
// weight and leaves clauses that make up for the rest, so that nothing is lost.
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

  // Goes on for about so many more steps, each of which is about one memory access. Returns
  // whether the tree is finished. An answer below the goal becomes the goal.
  bool search(int64_t steps);
  void lower_goal(int64_t goal) { goal_ = std::min(goal_, goal); }
  int64_t goal() const { return goal_; }
  int64_t steps() const { return steps_; }
  // The last answer found; empty if there is none.
  Array<uint8_t> values() const { return found_; }
  // Hands over the moves since the last call, as docs/certificates.md spells them.
  Array<uint8_t> take_log() { return std::move(log_); }

 private:
  using Literal = uint16_t;  // 2 * variable + is_negated, with variables from 0
  enum Move { kBranch, kPrune, kMerge, kResolve, kResolveForGood, kCore };
  static constexpr int32_t kProbed = -1;

  struct Clause {
    int64_t kept;  // the weight that the node's children get
    int64_t left;  // and the weight that the node's bound has not used
    uint16_t size;
    std::array<Literal, kLongestClause> literals;

    const Literal* begin() const { return literals.data(); }
    const Literal* end() const { return literals.data() + size; }
  };
  // A node's first clauses are the units, in the order of their literals.
  struct Node {
    std::vector<Clause> clauses;
    int64_t cost = 0;         // of every answer below it
    double probing_gain = 0;  // these two are of all nodes at its depth
    int64_t visits = 0;
    Literal branch = 0;
    bool is_on_second_branch = false;
  };
  // A clause as seen from one literal. `never_` fills up a binary one, and a longer one has it
  // twice.
  struct Occurrence {
    Literal one, other;
    int32_t clause;
  };
  // The clauses by which a literal failed stand in `chains_`.
  struct Failure {
    size_t begin, end;
  };

  // lookahead.cpp walks the tree.
  void descend(Literal literal);
  std::optional<Literal> choose_branch();
  void note_answer();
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
  void charge_core(int32_t conflict, int64_t weight, bool is_kept);
  void resolve(int32_t clause, Literal last, int64_t weight, bool is_for_good);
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
  std::vector<size_t> run_starts_;   // where on the trail a unit or a failure was asserted
  size_t propagated_ = 0, next_probe_ = 0;
  int64_t probing_round_ = 0;
};

}  // namespace gwsat
