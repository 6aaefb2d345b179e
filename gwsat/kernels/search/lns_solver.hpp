// Finds a model near a known one, in which some pinned literals hold and the cost rises by no more
// than a limit. It is a conflict-driven SAT solver (Marques-Silva and Sakallah, 1999) with two
// things that PySAT's cannot give. The limit on the cost is checked directly, with no encoding. And
// a variable that is not assigned keeps its known value, so that a search ends as soon as no clause
// is broken. It proves nothing: it only proposes answers, which the incumbent checks.
#pragma once

#include "search/activity_queue.hpp"

namespace gwsat {

// Says which variables a search decides, most active first, before it turns to a broken clause.
enum class Scope {
  kSoftLiterals,  // each wish to true, and those of this search's conflicts to their known values
  kAll,     // every variable to its known value, but only while a clause is broken
};

class LnsSolver {
 public:
  enum class Outcome { kFound, kFailed, kPaused };

  // The formula must be normalised, and its weights must add up to less than 2^62. It is copied.
  LnsSolver(const Formula& formula, uint64_t seed);

  // Makes these the known values. They must satisfy the hard clauses.
  void set_phases(Span<const bool> values);
  Array<uint8_t> values() const;
  int64_t cost() const { return cost_; }

  // A wish is a literal that costs less than its negation. Returns what each saves.
  Array<int64_t> savings() const;
  Array<int32_t> falsified_soft_literals() const;

  // Begins a search for a model that meets the pinned wishes, and leaves the frozen ones as they
  // are. The preferred ones are decided before all else, in their order. A limit needs a pin.
  void begin(Scope scope, int64_t conflicts, int64_t allowed_rise, Span<const int32_t> pinned,
             Span<const int32_t> frozen, Span<const int32_t> preferred);
  // Goes on for about so many more steps, each of which is about one memory access.
  Outcome search(int64_t steps);
  int64_t steps() const { return steps_; }
  // After a search has found a model: what it adds to the cost, and a way to make it the known one.
  int64_t rise() const { return rise_; }
  void adopt();

  static constexpr int64_t kAnyRise = INT64_MAX;

 private:
  using Literal = int32_t;  // 2 * variable + is_negated, with variables from 0
  using Clause = int32_t;   // where its size stands in `arena_`; a tag and the literals follow
  static constexpr int32_t kNone = INT32_MAX, kLimit = kNone - 1;
  // A given clause's tag is a literal that last satisfied it. A learnt clause's is its glue, or one
  // of these: a passing clause rests on this search's limit on the cost, and is dead after it.
  static constexpr int32_t kPassing = -1, kDead = -2;

  struct Watch {
    Clause clause;
    Literal blocker;
  };
  struct Level {
    size_t trail_size, scanned, guarded, preferred;
  };
  struct Origin {
    int32_t level;
    int32_t reason;  // a clause, kNone, kLimit, or ~literal for the other of a binary clause
  };

  // lns_solver.cpp decides what to try.
  Literal next_preferred();
  Literal next_active();
  void branch_in(Clause broken);
  Clause next_broken();
  int32_t count_broken(size_t from);
  bool is_broken(Clause clause);

  // lns_solver_cdcl.cpp propagates, and learns from conflicts.
  void decide(Literal literal);
  void assign(Literal literal, int32_t reason);
  bool propagate();
  bool propagate_long(Literal falsified);
  bool keep_to_limit();
  void explain_limit(Literal forced, Array<Literal>& clause);
  bool learn();
  void resolve(int32_t level);
  bool is_redundant(Literal literal, int depth);
  void backtrack(size_t level);
  void forget_passing();
  void forget_half();
  Clause store(const Array<Literal>& literals, int32_t tag);

  Span<Literal> literals_of(Clause clause) { return {&arena_[clause + 2], size_t(arena_[clause])}; }
  int32_t& tag_of(Clause clause) { return arena_[clause + 1]; }
  Clause after(Clause clause) const { return clause + arena_[clause] + 2; }
  int32_t level_of(Literal literal) const { return origins_[literal / 2].level; }

  int32_t own_count_;      // each further variable says that one longer soft clause is falsified
  Rows<Literal> relaxed_;  // those clauses
  Rows<Literal> implied_;  // by each literal, through binary clauses
  Rows<Clause> occurrences_;
  Array<int32_t> arena_;
  Clause first_learnt_ = 0;
  Array<std::vector<Watch>> watches_;
  Array<int64_t> weights_;  // what each literal costs while it is true
  Array<int64_t> rises_;    // and what it adds to the cost when it becomes true
  Array<Literal> soft_literals_;   // the heaviest first
  Random random_;

  Array<uint8_t> held_;     // for each literal, whether it is true in the known model
  Array<uint8_t> is_set_;   // whether it is on the trail
  Array<uint8_t> is_true_;  // whether it is true in the known model with the trail laid over it
  Array<Origin> origins_;
  Array<Literal> pins_, preferences_, trail_;
  Array<Literal> losses_;         // those on the trail that raise the cost
  Array<int32_t> losses_before_;  // for each variable that the limit forced
  Array<Level> levels_;
  size_t propagated_ = 0, scanned_ = 0, guarded_ = 0, preferred_ = 0;
  int64_t cost_ = 0, rise_ = 0, steps_ = 0;

  Scope scope_ = Scope::kSoftLiterals;
  int64_t allowed_rise_ = kAnyRise, conflicts_ = 0, most_conflicts_ = 0, search_number_ = 0;
  ActivityQueue queue_;
  Array<int64_t> active_in_;  // for each variable, the last search that it was in the scope of
  Array<Literal> conflict_, reason_, learnt_, marked_, candidates_;
  Array<uint8_t> marks_;
  bool is_passing_ = false;  // whether the conflict rests on the limit on the cost
  Array<Clause> passing_;
  size_t learnt_count_ = 0, most_learnt_ = 2000;
};

}  // namespace gwsat
