// The SAT solver of large neighbourhood search (LNS) for MaxSAT (Hickey and Bacchus, 2022): it
// finds a model near the incumbent in which the assumptions hold and the cost rises by at most a
// limit.
//
// It is a CDCL solver (Marques-Silva and Sakallah, 1999) with two things that PySAT's solvers
// cannot give. The cost limit is propagated natively, with no encoding. And an unassigned variable
// keeps its saved phase, its value in the incumbent, so a search ends as soon as no clause is
// falsified and need not assign every variable. It proves nothing: the caller checks each model.
#pragma once

#include <optional>

#include "search/activity_queue.hpp"

namespace gwsat {

// Which variables a search decides, in VSIDS order, before it branches in a falsified clause.
enum class Scope {
  kSoftLiterals,  // soft literals to true; variables in this search's conflicts to their phase
  kAll,           // every variable to its phase, but only while a clause is falsified
};

class LnsSolver {
 public:
  // The formula must be normalised, and its weights must add up to less than 2^62. It is copied.
  LnsSolver(const Formula& formula, uint64_t seed);

  // Sets the saved phases. They must be a model of the hard clauses.
  void set_phases(Span<const bool> values);
  Array<uint8_t> values() const;
  int64_t cost() const { return cost_; }

  // A soft literal is one that costs less than its negation. Returns that difference for each, in
  // descending order. Other calls name a soft literal by its index in this array.
  Array<int64_t> savings() const;
  Array<int32_t> falsified_soft_literals() const;

  // Begins a search for a model that satisfies the soft literals in `assumed`, and keeps those in
  // `frozen` at their phase. The `preferred` ones are decided first, in order. A cost limit, that
  // is an `allowed_rise` other than kAnyRise, needs at least one of `assumed`.
  void begin(Scope scope, int64_t conflicts, int64_t allowed_rise, Span<const int32_t> assumed,
             Span<const int32_t> frozen, Span<const int32_t> preferred);
  // Searches for about `steps` more memory accesses. Returns true at a model, false if the
  // assumptions fail or the conflicts run out, and nothing if the search can be resumed.
  std::optional<bool> search(int64_t steps);
  int64_t steps() const { return steps_; }
  // After a search has found a model: its cost minus `cost()`, and a call that saves its phases.
  int64_t rise() const { return rise_; }
  void adopt();

  static constexpr int64_t kAnyRise = INT64_MAX;

 private:
  using Literal = int32_t;  // 2 * variable + is_negated, with variables from 0
  using Clause = int32_t;   // an offset in `arena_`, which holds: size, tag, literals
  static constexpr int32_t kNone = INT32_MAX, kLimit = kNone - 1;
  // An original clause's tag is the literal that last satisfied it. A learnt clause's is its LBD or
  // one of these. A temporary clause depends on the cost limit, and is deleted with that limit.
  static constexpr int32_t kTemporary = -1, kDeleted = -2;

  struct Watch {
    Clause clause;
    Literal blocker;
  };
  struct Level {
    size_t trail_size, scanned, limit_checked, preferred;
  };
  struct VariableInfo {
    int32_t level;
    int32_t reason;  // a clause, kNone, kLimit, or ~(the other literal of a binary clause)
  };

  // Decisions: lns_solver.cpp.
  Literal next_preferred();
  Literal next_active();
  void branch_in(Clause falsified);
  Clause next_falsified();
  int32_t count_falsified(size_t from);
  bool is_falsified(Clause clause);

  // Propagation and conflict analysis: lns_solver_cdcl.cpp.
  void decide(Literal literal);
  void assign(Literal literal, int32_t reason);
  bool propagate();
  bool propagate_long(Literal falsified);
  bool propagate_limit();
  void explain_limit(Literal forced, Array<Literal>& clause);
  bool learn();
  void analyse(int32_t level);
  bool is_redundant(Literal literal, int depth);
  void backtrack(size_t level);
  void delete_temporary();
  void reduce_learnt();
  Clause store(const Array<Literal>& literals, int32_t tag);

  Span<Literal> literals_of(Clause clause) { return {&arena_[clause + 2], size_t(arena_[clause])}; }
  int32_t& tag_of(Clause clause) { return arena_[clause + 1]; }
  Clause after(Clause clause) const { return clause + arena_[clause] + 2; }
  int32_t level_of(Literal literal) const { return variables_[literal / 2].level; }

  int32_t original_count_;  // later variables are relaxation variables of non-unit soft clauses
  Rows<Literal> relaxed_;   // those clauses
  Rows<Literal> implied_;   // by each literal, through binary clauses
  Rows<Clause> occurrences_;
  Array<int32_t> arena_;
  Clause first_learnt_ = 0;
  Array<std::vector<Watch>> watches_;
  Array<int64_t> weights_;        // what each literal costs while it is true
  Array<int64_t> rises_;          // and what it adds to the cost when it becomes true
  Array<Literal> soft_literals_;  // the heaviest first
  Random random_;

  Array<uint8_t> phases_;       // for each literal, whether it is the saved phase
  Array<uint8_t> is_assigned_;  // whether it is on the trail
  Array<uint8_t> is_true_;      // whether it is true under the trail, completed by the saved phases
  Array<VariableInfo> variables_;
  Array<Literal> assumptions_, preferences_, trail_;
  Array<Literal> losses_;         // the trail's literals that raise the cost
  Array<int32_t> losses_before_;  // for a variable that the limit implied: losses_.size() then
  Array<Level> levels_;
  // Cursors: two into `trail_`, one into `soft_literals_` and one into `preferences_`.
  size_t propagated_ = 0, scanned_ = 0, limit_checked_ = 0, preferred_ = 0;
  int64_t cost_ = 0, rise_ = 0, steps_ = 0;

  Scope scope_ = Scope::kSoftLiterals;
  int64_t allowed_rise_ = kAnyRise, conflicts_ = 0, most_conflicts_ = 0, search_number_ = 0;
  ActivityQueue queue_;
  Array<int64_t> active_in_;  // for each variable, the last search that had it in scope
  Array<Literal> conflict_, reason_, learnt_, marked_, candidates_;
  Array<uint8_t> marks_;
  bool is_temporary_ = false;  // whether the conflict depends on the cost limit
  Array<Clause> temporary_;
  size_t learnt_count_ = 0, most_learnt_ = 2000;
};

}  // namespace gwsat
