// The CDCL part of LnsSolver: propagation with two watched literals, first-UIP learning, clause
// minimisation, and clause database reduction by LBD (Audemard and Simon, 2009).

#include "search/lns_solver.hpp"

namespace gwsat {
namespace {

constexpr double kActivityDecay = 0.97;
constexpr int kMinimisationDepth = 30;
constexpr size_t kMoreLearntEachTime = 200;
enum Mark : uint8_t { kUnmarked, kImplied, kNotImplied };

}  // namespace

void LnsSolver::decide(Literal literal) {
  levels_.push_back({trail_.size(), scanned_, limit_checked_, preferred_});
  ++steps_;
  if (!is_assigned_[literal]) assign(literal, kNone);
}

inline void LnsSolver::assign(Literal literal, int32_t reason) {
  is_assigned_[literal] = 1;
  variables_[literal / 2] = {int32_t(levels_.size()), reason};
  trail_.push_back(literal);
  if (phases_[literal]) return;
  is_true_[literal] = 1, is_true_[literal ^ 1] = 0;
  rise_ += rises_[literal];
  if (rises_[literal] > 0) losses_.push_back(literal);
}

// On failure, `conflict_` holds a clause that the trail falsifies.
bool LnsSolver::propagate() {
  while (propagated_ < trail_.size() || propagate_limit()) {
    const Literal literal = trail_[propagated_++];
    const auto implied = implied_[literal];
    steps_ += 4 + int64_t(implied.size) / 2;
    for (Literal other : implied) {
      if (is_assigned_[other]) continue;
      if (is_assigned_[other ^ 1]) {
        conflict_ = {literal ^ 1, other};
        is_temporary_ = false;
        return false;
      }
      assign(other, ~(literal ^ 1));
    }
    if (!propagate_long(literal ^ 1)) return false;
  }
  if (rise_ <= allowed_rise_ || levels_.size() < assumptions_.size()) return true;
  explain_limit(kNone, conflict_);
  is_temporary_ = true;
  return false;
}

// Propagates the cost limit: a soft literal whose phase is true is implied if falsifying it would
// exceed the limit. Returns whether any was.
bool LnsSolver::propagate_limit() {
  if (allowed_rise_ == kAnyRise || levels_.size() < assumptions_.size() || rise_ > allowed_rise_)
    return false;
  for (; limit_checked_ < soft_literals_.size(); ++limit_checked_, ++steps_) {
    const Literal soft = soft_literals_[limit_checked_];
    if (rise_ - rises_[soft] <= allowed_rise_) break;
    if (!phases_[soft] || is_assigned_[soft] || is_assigned_[soft ^ 1]) continue;
    losses_before_[soft / 2] = int32_t(losses_.size());
    assign(soft, kLimit);
  }
  return propagated_ < trail_.size();
}

// The reason for a literal that the cost limit implied, or for kNone the conflict clause: the
// negations of the assumptions and of the literals that raised the cost. It ignores that later
// assignments could lower the cost, so it is short but may cut off models.
void LnsSolver::explain_limit(Literal forced, Array<Literal>& clause) {
  const size_t count = forced == kNone ? losses_.size() : size_t(losses_before_[forced / 2]);
  clause.clear();
  for (Literal assumption : assumptions_) clause.push_back(assumption ^ 1);
  for (size_t place = count; place-- > 0;) clause.push_back(losses_[place] ^ 1);
  steps_ += int64_t(count);
}

inline bool LnsSolver::propagate_long(Literal falsified) {
  auto& watches = watches_[falsified];
  steps_ += int64_t(watches.size());
  size_t kept = 0, next = 0;
  while (next < watches.size()) {
    const Watch watch = watches[kept++] = watches[next++];
    if (is_assigned_[watch.blocker]) continue;
    if (tag_of(watch.clause) == kDeleted) {
      --kept;
      continue;
    }
    const auto clause = literals_of(watch.clause);
    if (clause[0] == falsified) std::swap(clause[0], clause[1]);
    watches[kept - 1].blocker = clause[0];
    if (is_assigned_[clause[0]]) continue;
    size_t open = 2;
    while (open < clause.size && is_assigned_[clause[open] ^ 1]) ++open;
    steps_ += int64_t(open);
    if (open < clause.size) {
      std::swap(clause[1], clause[open]);
      watches_[clause[1]].push_back({watch.clause, clause[0]});
      --kept;
    } else if (is_assigned_[clause[0] ^ 1]) {
      conflict_.assign(clause.begin(), clause.end());
      is_temporary_ = tag_of(watch.clause) == kTemporary;
      break;
    } else {
      assign(clause[0], watch.clause);
    }
  }
  watches.erase(watches.begin() + kept, watches.begin() + next);
  return conflict_.empty();
}

// Learns a clause, backjumps and asserts it. Returns false if the cost limit refutes the search.
bool LnsSolver::learn() {
  int32_t level = 0;
  for (Literal literal : conflict_) level = std::max(level, level_of(literal));
  if (level == 0) throw std::logic_error("the saved phases are no model");
  analyse(level);
  marked_ = learnt_;
  learnt_.erase(std::remove_if(learnt_.begin() + 1, learnt_.end(),
                               [&](Literal each) { return is_redundant(each, 0); }),
                learnt_.end());
  for (Literal literal : marked_) marks_[literal / 2] = kUnmarked;
  queue_.decay(kActivityDecay);
  if (learnt_.size() == 1) {
    backtrack(0);
    delete_temporary();  // or they could imply a literal at level 0, which is permanent
    if (!is_temporary_) assign(learnt_[0], kNone);
    return !is_temporary_;
  }
  std::sort(learnt_.begin() + 1, learnt_.end(), [&](Literal one, Literal other) {
    return std::pair(level_of(one), one) > std::pair(level_of(other), other);
  });
  int32_t lbd = 0;
  for (size_t place = 1; place < learnt_.size(); ++place)
    lbd += level_of(learnt_[place]) != level_of(learnt_[place - 1]);
  steps_ += 4 * int64_t(learnt_.size());
  backtrack(size_t(level_of(learnt_[1])));
  const Clause clause = store(learnt_, is_temporary_ ? kTemporary : lbd);
  ++learnt_count_;
  if (is_temporary_) temporary_.push_back(clause);
  assign(learnt_[0], clause);
  return true;
}

// Resolves the conflict up to the first UIP, whose negation becomes learnt_[0].
void LnsSolver::analyse(int32_t level) {
  int32_t open = 0;
  learnt_.assign(1, 0);
  auto take = [&](Literal literal) {
    if (level_of(literal) == 0 || marks_[literal / 2]) return;
    marks_[literal / 2] = kImplied;
    queue_.bump(literal / 2);
    active_in_[literal / 2] = search_number_;
    level_of(literal) == level ? void(++open) : learnt_.push_back(literal);
  };
  for (Literal literal : conflict_) take(literal);
  conflict_.clear();
  for (size_t place = trail_.size();; ++steps_) {
    const Literal literal = trail_[--place];
    if (!marks_[literal / 2]) continue;
    if (--open == 0) {
      learnt_[0] = literal ^ 1;
      return;
    }
    if (const int32_t reason = variables_[literal / 2].reason; reason < 0) {
      take(~reason);
    } else if (reason == kLimit) {
      explain_limit(literal, reason_);
      for (Literal other : reason_) take(other);
      is_temporary_ = true;
    } else {
      for (Literal other : literals_of(reason)) take(other);
      is_temporary_ |= tag_of(reason) == kTemporary;
      steps_ += arena_[reason];
    }
    marks_[literal / 2] = kUnmarked;
  }
}

// Recursive clause minimisation (Sörensson and Biere, 2009): can this literal be dropped?
bool LnsSolver::is_redundant(Literal literal, int depth) {
  const auto [level, reason] = variables_[literal / 2];
  uint8_t& mark = marks_[literal / 2];
  ++steps_;
  if (level == 0 || (depth && mark)) return level == 0 || mark == kImplied;
  bool is_implied = reason < kLimit && depth < kMinimisationDepth;
  if (is_implied && reason < 0) {
    is_implied = is_redundant(~reason, depth + 1);
  } else if (is_implied) {
    is_implied = is_temporary_ || tag_of(reason) != kTemporary;
    for (Literal other : literals_of(reason)) {
      if (is_implied && other != (literal ^ 1)) is_implied = is_redundant(other, depth + 1);
    }
  }
  if (depth) mark = is_implied ? kImplied : kNotImplied, marked_.push_back(literal);
  return is_implied;
}

void LnsSolver::backtrack(size_t level) {
  if (level >= levels_.size()) return;
  const size_t trail_size = levels_[level].trail_size;
  for (size_t place = trail_size; place < trail_.size(); ++place) {
    const Literal literal = trail_[place];
    is_assigned_[literal] = 0;
    if (scope_ == Scope::kAll || active_in_[literal / 2] == search_number_)
      queue_.push(literal / 2);
    if (phases_[literal]) continue;
    is_true_[literal] = 0, is_true_[literal ^ 1] = 1;
    rise_ -= rises_[literal];
    if (rises_[literal] > 0) losses_.pop_back();
  }
  trail_.resize(propagated_ = trail_size);
  scanned_ = levels_[level].scanned, limit_checked_ = levels_[level].limit_checked;
  preferred_ = levels_[level].preferred;
  levels_.resize(level);
}

void LnsSolver::delete_temporary() {
  for (Clause clause : temporary_) tag_of(clause) = kDeleted;
  temporary_.clear();
}

// Keeps the learnt clauses of lowest LBD, the newest among equals. Call it only at level 0.
void LnsSolver::reduce_learnt() {
  Array<std::pair<int32_t, Clause>> ranked;
  for (Clause clause = first_learnt_; size_t(clause) < arena_.size(); clause = after(clause)) {
    if (tag_of(clause) != kDeleted) ranked.emplace_back(tag_of(clause), first_learnt_ - clause);
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(learnt_count_ = std::min(ranked.size(), most_learnt_ / 2));
  auto is_learnt = [&](Watch watch) { return watch.clause >= first_learnt_; };
  for (auto& watches : watches_)
    watches.erase(std::remove_if(watches.begin(), watches.end(), is_learnt), watches.end());
  const Array<int32_t> old(arena_.begin() + first_learnt_, arena_.end());
  arena_.resize(first_learnt_);
  for (auto [lbd, negated_place] : ranked) {
    const int32_t* clause = &old[-negated_place];
    learnt_.assign(clause + 2, clause + 2 + clause[0]);
    store(learnt_, lbd);
  }
  steps_ += int64_t(watches_.size() + arena_.size() / 4);
  most_learnt_ += kMoreLearntEachTime;
}

LnsSolver::Clause LnsSolver::store(const Array<Literal>& literals, int32_t tag) {
  if (arena_.size() + literals.size() + 2 >= size_t(kLimit)) throw std::bad_alloc();
  const auto clause = Clause(arena_.size());
  arena_.insert(arena_.end(), {int32_t(literals.size()), tag});
  arena_.insert(arena_.end(), literals.begin(), literals.end());
  watches_[literals[0]].push_back({clause, literals[1]});
  watches_[literals[1]].push_back({clause, literals[0]});
  return clause;
}

}  // namespace gwsat
