// The core of conflict-driven clause learning (CDCL; Marques-Silva and Sakallah, 1999) on clauses
// and sums: the trail, propagation, conflict analysis and the clause database. It makes no
// decisions. Engine, Lns and BranchAndCut each make their own on top of it.
//
// A sum keeps its slack, and implies each literal whose coefficient exceeds that. It is explained
// by a clause only when a conflict needs one, so all that is learnt follows by RUP.
#pragma once

#include "shared/occurrences.hpp"

namespace gwsat {

using Literal = int32_t;  // as `literal_index` gives them
constexpr Literal kNoLiteral = -1;

struct Term {
  int64_t coefficient;
  Literal literal;
};

class Cdcl {
 public:
  explicit Cdcl(bool logs = false) : logs_(logs) {}
  Cdcl& operator=(Cdcl&&) = default;
  virtual ~Cdcl() = default;

  // These go back to the root, and make room for new variables. Literals are as in DIMACS.
  void reserve(size_t variable_count);
  void add_clause(Span<const int32_t> literals);
  void add_clauses(const Clauses& clauses);
  void add_sums(const Sums& sums);
  // Adds the hard part of a normalised formula. A longer soft clause gets the next new variable,
  // which equals it. Returns what each literal costs while it is true.
  Array<uint64_t> load(const Formula& formula);

  size_t variable_count() const { return variables_.size(); }
  bool logs() const { return logs_; }
  bool is_refuted() const { return is_refuted_; }
  bool is_true(Literal literal) const { return values_[literal] > 0; }
  bool is_false(Literal literal) const { return values_[literal] < 0; }
  bool is_free(Literal literal) const { return !values_[literal]; }
  const Array<Literal>& trail() const { return trail_; }
  size_t root_size() const { return level() ? level_starts_[0] : trail_.size(); }
  size_t level() const { return level_starts_.size(); }

  // Opens a level, also if the literal is true already. It must not be false.
  void decide(Literal literal);
  // Assigns a free literal for a reason that the caller keeps.
  void imply(Literal literal) { assign(literal, Cause::kExternal, 0); }
  // On failure, `conflict_` holds a clause that the trail falsifies.
  bool propagate();
  void backtrack(size_t level);

  int64_t steps() const { return steps_; }  // about as many as memory accesses
  int64_t conflicts() const { return conflicts_; }
  int64_t propagations() const { return propagations_; }
  // The DRUP lines since the last call. Each ends in 0, and 2^31 marks a deletion.
  Array<int64_t> take_lemmas();

 protected:
  using Clause = int32_t;  // an offset in `arena_`
  enum class Cause : int32_t { kDecision, kBinary, kClause, kSum, kExternal };
  struct Variable {
    int32_t level, place;  // on the trail
    Cause cause;
    int32_t reason;  // the other literal of a binary clause, a clause, or a sum
  };
  struct Sum {
    int64_t slack;  // `spare`, less the coefficients of the false literals before `summed_`
    int64_t largest;
    int64_t spare;  // the sum of the coefficients, less the degree
  };

  // Adds a clause on known variables, and backtracks only as far as its watches need.
  void add_clause_under_trail(Span<const int32_t> literals);

  // Is called before the trail is cut back to the end of this level.
  virtual void on_backtrack(size_t) {}
  virtual void on_new_variables() {}
  // Appends the false literals for which `imply` has assigned this one.
  virtual void explain_external(Literal, Array<Literal>&) {}

  // cdcl_analysis.cpp. `analyse` turns `conflict_`, which must be above the root, into `learnt_`,
  // and lists the variables that it met in `analysed_`. Levels up to `assumed` add nothing to
  // `lbd_`.
  void analyse(size_t assumed);
  // Backjumps, and asserts `learnt_`. A temporary clause lasts until `delete_temporary`.
  void learn(bool is_temporary = false);
  // Lists the decisions that imply these assigned literals.
  void decisions_behind(Span<const Literal> literals, Array<Literal>& decisions);
  int32_t level_of(Literal literal) const { return variables_[literal / 2].level; }

  // cdcl_database.cpp
  void delete_temporary();
  // Clause database reduction: of those in no recent conflict, deletes the 3/4 of highest LBD.
  void reduce_learnt();
  // Deletes satisfied clauses, if it is at the root with new units, and it has been a while.
  void delete_satisfied();

  Array<Literal> trail_, conflict_, learnt_;
  Array<int32_t> analysed_;
  Array<size_t> level_starts_;
  Array<Sum> sums_;
  Rows<Term> terms_;  // of each sum, the largest first
  Array<std::vector<SumOccurrence>> sums_with_;
  size_t learnt_count_ = 0;  // since the last reduction
  int32_t lbd_ = 0;
  int64_t steps_ = 0, conflicts_ = 0, propagations_ = 0;
  bool is_refuted_ = false;

 private:
  struct Watch {
    Clause clause;
    Literal blocker;
  };
  // A clause in the arena. Its literals follow, and the first two are watched.
  struct __attribute__((may_alias)) Header {
    int32_t size;
    uint32_t lbd : 28, is_learnt : 1, is_deleted : 1;
    uint32_t grace : 2;  // the reductions that it survives without being used again
  };
  static constexpr int32_t kHeaderWords = 2;
  // A learnt clause is kept for good up to the first LBD, and longer than others up to the second.
  static constexpr int32_t kCoreLbd = 2, kTierTwoLbd = 6;

  Header& header(Clause clause) { return reinterpret_cast<Header&>(arena_[clause]); }
  Span<Literal> literals_of(Clause clause) {
    return {&arena_[clause + kHeaderWords], size_t(header(clause).size)};
  }
  Clause after(Clause clause) { return clause + kHeaderWords + header(clause).size; }

  void assign(Literal literal, Cause cause, int32_t reason) {
    values_[literal] = 1, values_[literal ^ 1] = -1;
    variables_[literal / 2] = {int32_t(level()), int32_t(trail_.size()), cause, reason};
    trail_.push_back(literal);
  }
  bool simplify_into_scratch(Span<const int32_t> literals);
  bool propagate_clauses(Literal falsified);
  bool propagate_sums(Literal falsified);

  void append_reason(Literal literal, Array<Literal>& out);
  void explain_sum(int32_t sum, Literal implied, Array<Literal>& out);
  bool is_redundant(Literal literal, int depth);
  int32_t lbd_of(Span<Literal> literals, size_t assumed);
  void note_use(Clause clause, size_t assumed);

  Clause store(const Array<Literal>& literals, int32_t lbd);
  void add_binary(Literal one, Literal other);
  void remove(Clause clause);
  void collect_garbage();
  void log(Span<Literal> clause, bool is_deletion = false);

  bool logs_;
  Array<int64_t> lemmas_;
  Array<int8_t> values_;
  Array<Variable> variables_;
  Array<std::vector<Literal>> implied_;  // by each literal, through binary clauses
  Array<std::vector<Watch>> watches_;
  Array<int32_t> arena_;
  Array<Clause> learnts_, temporary_;
  size_t garbage_ = 0;                  // words of `arena_`
  size_t propagated_ = 0, summed_ = 0;  // cursors into `trail_`, for clauses and for sums
  size_t swept_units_ = 0;
  int64_t next_sweep_ = 0;

  Array<uint8_t> marks_;
  Array<Literal> marked_, reasons_, scratch_;
  Array<Term> false_terms_;
  Array<int64_t> level_stamps_;
  int64_t stamp_ = 0;
};

}  // namespace gwsat
