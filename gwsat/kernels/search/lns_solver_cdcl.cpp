// The part of the lns_solver that any conflict-driven solver has: propagation by two watched literals,
// learning at the first unique implication point, and forgetting by glue (Audemard and Simon,
// 2009).
#include <stdexcept>

#include "search/lns_solver.hpp"

namespace gwsat {
namespace {

constexpr double kActivityDecay = 0.97;
constexpr int kDeepestRedundancy = 30;
constexpr size_t kMoreLearntEachTime = 200;
enum Mark : uint8_t { kUnmarked, kFollows, kDoesNotFollow };

}  // namespace

void LnsSolver::decide(Literal literal) {
  levels_.push_back({trail_.size(), scanned_, guarded_, preferred_});
  ++steps_;
  if (!is_set_[literal]) assign(literal, kNone);
}

inline void LnsSolver::assign(Literal literal, int32_t reason) {
  is_set_[literal] = 1;
  origins_[literal / 2] = {int32_t(levels_.size()), reason};
  trail_.push_back(literal);
  if (held_[literal]) return;
  is_true_[literal] = 1, is_true_[literal ^ 1] = 0;
  rise_ += rises_[literal];
  if (rises_[literal] > 0) losses_.push_back(literal);
}

// On failure, `conflict_` holds a clause that the trail falsifies.
bool LnsSolver::propagate() {
  while (propagated_ < trail_.size() || keep_to_limit()) {
    const Literal literal = trail_[propagated_++];
    const auto implied = implied_[literal];
    steps_ += 4 + int64_t(implied.size) / 2;
    for (Literal other : implied) {
      if (is_set_[other]) continue;
      if (is_set_[other ^ 1]) {
        conflict_ = {literal ^ 1, other};
        is_passing_ = false;
        return false;
      }
      assign(other, ~(literal ^ 1));
    }
    if (!propagate_long(literal ^ 1)) return false;
  }
  if (rise_ <= allowed_rise_ || levels_.size() < pins_.size()) return true;
  explain_limit(kNone, conflict_);
  is_passing_ = true;
  return false;
}

// Forces the met wishes whose loss would pass the limit. Returns whether there was any.
bool LnsSolver::keep_to_limit() {
  if (allowed_rise_ == kAnyRise || levels_.size() < pins_.size() || rise_ > allowed_rise_)
    return false;
  for (; guarded_ < soft_literals_.size(); ++guarded_, ++steps_) {
    const Literal wish = soft_literals_[guarded_];
    if (rise_ - rises_[wish] <= allowed_rise_) break;
    if (!held_[wish] || is_set_[wish] || is_set_[wish ^ 1]) continue;
    losses_before_[wish / 2] = int32_t(losses_.size());
    assign(wish, kLimit);
  }
  return propagated_ < trail_.size();
}

// Says why the limit forced a wish, or for kNone why it is passed. Later savings might make up for
// these losses. That is passed over, which keeps the clause short.
void LnsSolver::explain_limit(Literal forced, Array<Literal>& clause) {
  const size_t count = forced == kNone ? losses_.size() : size_t(losses_before_[forced / 2]);
  clause.clear();
  for (Literal pin : pins_) clause.push_back(pin ^ 1);
  for (size_t place = count; place-- > 0;) clause.push_back(losses_[place] ^ 1);
  steps_ += int64_t(count);
}

inline bool LnsSolver::propagate_long(Literal falsified) {
  auto& watches = watches_[falsified];
  steps_ += int64_t(watches.size());
  size_t kept = 0, next = 0;
  while (next < watches.size()) {
    const Watch watch = watches[kept++] = watches[next++];
    if (is_set_[watch.blocker]) continue;
    if (tag_of(watch.clause) == kDead) {
      --kept;
      continue;
    }
    const auto clause = literals_of(watch.clause);
    if (clause[0] == falsified) std::swap(clause[0], clause[1]);
    watches[kept - 1].blocker = clause[0];
    if (is_set_[clause[0]]) continue;
    size_t open = 2;
    while (open < clause.size && is_set_[clause[open] ^ 1]) ++open;
    steps_ += int64_t(open);
    if (open < clause.size) {
      std::swap(clause[1], clause[open]);
      watches_[clause[1]].push_back({watch.clause, clause[0]});
      --kept;
    } else if (is_set_[clause[0] ^ 1]) {
      conflict_.assign(clause.begin(), clause.end());
      is_passing_ = tag_of(watch.clause) == kPassing;
      break;
    } else {
      assign(clause[0], watch.clause);
    }
  }
  watches.erase(watches.begin() + kept, watches.begin() + next);
  return conflict_.empty();
}

// Learns a clause from the conflict, jumps back, and asserts it. Returns false if the pin must go.
bool LnsSolver::learn() {
  int32_t level = 0;
  for (Literal literal : conflict_) level = std::max(level, level_of(literal));
  if (level == 0) throw std::logic_error("the values that the lns_solver holds are no model");
  resolve(level);
  marked_ = learnt_;
  learnt_.erase(std::remove_if(learnt_.begin() + 1, learnt_.end(),
                               [&](Literal each) { return is_redundant(each, 0); }),
                learnt_.end());
  for (Literal literal : marked_) marks_[literal / 2] = kUnmarked;
  queue_.decay(kActivityDecay);
  if (learnt_.size() == 1) {
    backtrack(0);
    forget_passing();  // or they could imply a literal at level 0, where it would stay for good
    if (!is_passing_) assign(learnt_[0], kNone);
    return !is_passing_;
  }
  std::sort(learnt_.begin() + 1, learnt_.end(), [&](Literal one, Literal other) {
    return std::pair(level_of(one), one) > std::pair(level_of(other), other);
  });
  int32_t glue = 0;
  for (size_t place = 1; place < learnt_.size(); ++place)
    glue += level_of(learnt_[place]) != level_of(learnt_[place - 1]);
  steps_ += 4 * int64_t(learnt_.size());
  backtrack(size_t(level_of(learnt_[1])));
  const Clause clause = store(learnt_, is_passing_ ? kPassing : glue);
  ++learnt_count_;
  if (is_passing_) passing_.push_back(clause);
  assign(learnt_[0], clause);
  return true;
}

// Resolves the conflict until one literal of its level is left, which then leads `learnt_`.
void LnsSolver::resolve(int32_t level) {
  int32_t open = 0;
  learnt_.assign(1, 0);
  auto take = [&](Literal literal) {
    if (level_of(literal) == 0 || marks_[literal / 2]) return;
    marks_[literal / 2] = kFollows;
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
    if (const int32_t reason = origins_[literal / 2].reason; reason < 0) {
      take(~reason);
    } else if (reason == kLimit) {
      explain_limit(literal, reason_);
      for (Literal other : reason_) take(other);
      is_passing_ = true;
    } else {
      for (Literal other : literals_of(reason)) take(other);
      is_passing_ |= tag_of(reason) == kPassing;
      steps_ += arena_[reason];
    }
    marks_[literal / 2] = kUnmarked;
  }
}

// Tells whether the learnt clause's other literals imply this one (Sörensson and Biere, 2009).
bool LnsSolver::is_redundant(Literal literal, int depth) {
  const auto [level, reason] = origins_[literal / 2];
  uint8_t& mark = marks_[literal / 2];
  ++steps_;
  if (level == 0 || (depth && mark)) return level == 0 || mark == kFollows;
  bool follows = reason < kLimit && depth < kDeepestRedundancy;
  if (follows && reason < 0) {
    follows = is_redundant(~reason, depth + 1);
  } else if (follows) {
    follows = is_passing_ || tag_of(reason) != kPassing;
    for (Literal other : literals_of(reason)) {
      if (follows && other != (literal ^ 1)) follows = is_redundant(other, depth + 1);
    }
  }
  if (depth) mark = follows ? kFollows : kDoesNotFollow, marked_.push_back(literal);
  return follows;
}

void LnsSolver::backtrack(size_t level) {
  if (level >= levels_.size()) return;
  const size_t trail_size = levels_[level].trail_size;
  for (size_t place = trail_size; place < trail_.size(); ++place) {
    const Literal literal = trail_[place];
    is_set_[literal] = 0;
    if (scope_ == Scope::kAll || active_in_[literal / 2] == search_number_)
      queue_.push(literal / 2);
    if (held_[literal]) continue;
    is_true_[literal] = 0, is_true_[literal ^ 1] = 1;
    rise_ -= rises_[literal];
    if (rises_[literal] > 0) losses_.pop_back();
  }
  trail_.resize(propagated_ = trail_size);
  scanned_ = levels_[level].scanned, guarded_ = levels_[level].guarded;
  preferred_ = levels_[level].preferred;
  levels_.resize(level);
}

void LnsSolver::forget_passing() {
  for (Clause clause : passing_) tag_of(clause) = kDead;
  passing_.clear();
}

// Keeps the learnt clauses of least glue, and of those the newest. No decision may stand.
void LnsSolver::forget_half() {
  Array<std::pair<int32_t, Clause>> ranked;
  for (Clause clause = first_learnt_; size_t(clause) < arena_.size(); clause = after(clause)) {
    if (tag_of(clause) != kDead) ranked.emplace_back(tag_of(clause), first_learnt_ - clause);
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(learnt_count_ = std::min(ranked.size(), most_learnt_ / 2));
  auto is_learnt = [&](Watch watch) { return watch.clause >= first_learnt_; };
  for (auto& watches : watches_)
    watches.erase(std::remove_if(watches.begin(), watches.end(), is_learnt), watches.end());
  const Array<int32_t> old(arena_.begin() + first_learnt_, arena_.end());
  arena_.resize(first_learnt_);
  for (auto [glue, negated_place] : ranked) {
    const int32_t* clause = &old[-negated_place];
    learnt_.assign(clause + 2, clause + 2 + clause[0]);
    store(learnt_, glue);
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
