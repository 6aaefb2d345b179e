#include "search/lns_solver.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "search/occurrences.hpp"

namespace gwsat {
namespace {

constexpr int64_t kConflictsPerRestart = 100;
constexpr size_t kMostProbes = 8;
constexpr double kSoftLiteralActivity = 20;  // in conflicts, so that wishes that are met are decided first

}  // namespace

LnsSolver::LnsSolver(const Formula& formula, uint64_t seed)
    : own_count_(formula.variable_count), weights_(2 * size_t(own_count_)), random_(seed) {
  Array<std::pair<Literal, Literal>> pairs;
  Array<Literal> clause;
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    clause.clear();
    for (int32_t literal : formula.clauses[index]) clause.push_back(literal_index(literal));
    if (!formula.hard[index] && clause.size() == 1) {
      weights_[clause[0] ^ 1] += int64_t(formula.weights[index]);
      continue;
    }
    if (!formula.hard[index]) {
      if (weights_.size() + 2 >= size_t(kNone)) throw std::bad_alloc();
      const auto falsified = Literal(weights_.size());
      weights_.insert(weights_.end(), {int64_t(formula.weights[index]), 0});
      for (Literal literal : clause) pairs.emplace_back(literal ^ 1, falsified ^ 1);
      relaxed_.items.insert(relaxed_.items.end(), clause.begin(), clause.end());
      relaxed_.close_row();
      clause.push_back(falsified);
    }
    if (clause.size() <= 2) {
      pairs.emplace_back(clause.front(), clause.back());
    } else {
      watches_.resize(weights_.size());
      store(clause, clause[0]);
    }
  }
  const size_t count = weights_.size();
  first_learnt_ = Clause(arena_.size());
  implied_ = Rows<Literal>::gather(count, [&](auto put) {
    for (auto [one, other] : pairs) put(size_t(one ^ 1), other), put(size_t(other ^ 1), one);
  });
  occurrences_ = Rows<Clause>::gather(count, [&](auto put) {
    for (Clause each = 0; each < first_learnt_; each = after(each)) {
      for (Literal literal : literals_of(each)) put(size_t(literal), each);
    }
  });
  for (Literal literal = 0; size_t(literal) < count; ++literal) {
    rises_.push_back(weights_[literal] - weights_[literal ^ 1]);
    if (rises_.back() < 0) soft_literals_.push_back(literal);
  }
  std::stable_sort(soft_literals_.begin(), soft_literals_.end(),
                   [&](Literal one, Literal other) { return rises_[one] < rises_[other]; });
  losses_before_.resize(count / 2);
  watches_.resize(count);
  is_set_.resize(count);
  origins_.resize(count / 2);
  marks_.resize(count / 2);
  active_in_.resize(count / 2);
  queue_.reset(count / 2, random_);
}

void LnsSolver::set_phases(Span<const bool> values) {
  if (values.size != size_t(own_count_)) throw std::invalid_argument("one value for each variable");
  backtrack(0);
  held_.clear();
  for (bool value : values) held_.insert(held_.end(), {value, !value});
  for (size_t row = 0; row < relaxed_.size(); ++row) {
    const auto clause = relaxed_[row];
    const bool holds = std::any_of(clause.begin(), clause.end(), [&](auto x) { return held_[x]; });
    held_.insert(held_.end(), {!holds, holds});
  }
  is_true_ = held_;
  cost_ = 0;
  for (size_t literal = 0; literal < held_.size(); ++literal)
    cost_ += held_[literal] * weights_[literal];
  steps_ += int64_t(held_.size() + relaxed_.items.size()) / 2;
}

Array<uint8_t> LnsSolver::values() const {
  Array<uint8_t> values(own_count_);
  for (size_t variable = 0; variable < values.size(); ++variable)
    values[variable] = held_.at(2 * variable);
  return values;
}

Array<int64_t> LnsSolver::savings() const {
  Array<int64_t> savings;
  for (Literal wish : soft_literals_) savings.push_back(-rises_[wish]);
  return savings;
}

Array<int32_t> LnsSolver::falsified_soft_literals() const {
  Array<int32_t> unmet;
  for (size_t wish = 0; wish < soft_literals_.size(); ++wish) {
    if (!held_.at(soft_literals_[wish])) unmet.push_back(int32_t(wish));
  }
  return unmet;
}

void LnsSolver::begin(Scope scope, int64_t conflicts, int64_t allowed_rise, Span<const int32_t> pinned,
                   Span<const int32_t> frozen, Span<const int32_t> preferred) {
  if (held_.size() != weights_.size()) throw std::logic_error("set_phases() must come first");
  if (allowed_rise != kAnyRise && !pinned.size) throw std::logic_error("a limit needs a pin");
  backtrack(0);
  pins_.clear(), preferences_.clear();
  for (int32_t wish : frozen) pins_.push_back(soft_literals_.at(wish) ^ !held_[soft_literals_.at(wish)]);
  for (int32_t wish : pinned) pins_.push_back(soft_literals_.at(wish));
  for (int32_t wish : preferred) preferences_.push_back(soft_literals_.at(wish));
  forget_passing();
  if (learnt_count_ > most_learnt_) forget_half();
  if (scope == Scope::kSoftLiterals) {
    queue_.clear();
  } else if (scope_ == Scope::kSoftLiterals) {
    for (size_t variable = 0; variable < marks_.size(); ++variable) queue_.push(int32_t(variable));
    steps_ += int64_t(marks_.size());
  }
  scope_ = scope, allowed_rise_ = allowed_rise, most_conflicts_ = conflicts, conflicts_ = 0;
  ++search_number_, preferred_ = 0;
  if (scope != Scope::kSoftLiterals) return;
  for (Literal wish : soft_literals_) {
    if (held_[wish]) queue_.lift(wish / 2, kSoftLiteralActivity * (1 + random_.uniform()));
    active_in_[wish / 2] = search_number_;
    queue_.push(wish / 2);
  }
  steps_ += 4 * int64_t(soft_literals_.size());
}

LnsSolver::Outcome LnsSolver::search(int64_t steps) {
  for (const int64_t end = steps_ + steps; steps_ < end || !conflict_.empty();) {
    if (!conflict_.empty() || !propagate()) {
      if (!learn() || ++conflicts_ >= most_conflicts_) return Outcome::kFailed;
      if (conflicts_ % kConflictsPerRestart == 0) backtrack(pins_.size());
    } else if (levels_.size() < pins_.size()) {
      if (is_set_[pins_[levels_.size()] ^ 1]) return Outcome::kFailed;
      decide(pins_[levels_.size()]);
    } else if (const Literal preferred = next_preferred(); preferred != kNone) {
      decide(preferred);
    } else if (Literal wanted; scope_ == Scope::kSoftLiterals && (wanted = next_active()) != kNone) {
      decide(wanted);
    } else if (const Clause broken = next_broken(); broken == kNone) {
      return Outcome::kFound;
    } else if (const Literal active = next_active(); active != kNone) {
      decide(active);
    } else {
      branch_in(broken);
    }
  }
  return Outcome::kPaused;
}

void LnsSolver::adopt() {
  for (Literal literal : trail_) held_[literal] = 1, held_[literal ^ 1] = 0;
  steps_ += int64_t(trail_.size()) / 4;
  cost_ += std::exchange(rise_, 0);
  losses_.clear();
  backtrack(0);
}

LnsSolver::Literal LnsSolver::next_preferred() {
  for (; preferred_ < preferences_.size(); ++preferred_, ++steps_) {
    const Literal wish = preferences_[preferred_];
    if (!is_set_[wish] && !is_set_[wish ^ 1]) return wish;
  }
  return kNone;
}

LnsSolver::Literal LnsSolver::next_active() {
  while (!queue_.is_empty()) {
    const Literal positive = 2 * queue_.pop();
    steps_ += 8;
    if (is_set_[positive] || is_set_[positive + 1]) continue;
    const bool is_soft_literal = scope_ == Scope::kSoftLiterals && rises_[positive];
    return positive + (is_soft_literal ? rises_[positive] > 0 : !held_[positive]);
  }
  return kNone;
}

// Tries a few of the clause's open literals, and decides the one that breaks and costs least.
// It stops at one that gives a conflict.
void LnsSolver::branch_in(Clause broken) {
  candidates_.clear();
  for (Literal literal : literals_of(broken)) {
    if (!is_set_[literal ^ 1]) candidates_.push_back(literal);
  }
  steps_ += arena_[broken];
  const size_t level = levels_.size(), start = trail_.size();
  const size_t count = std::min(candidates_.size(), kMostProbes);
  const int64_t rise_before = rise_;
  // To lose as much as the last pin saves is as bad as one more broken clause.
  const double unit = pins_.empty() ? 1 : double(std::abs(rises_[pins_.back()]));
  Literal best = candidates_.at(0);
  double least = INFINITY;
  for (size_t tried = 0; tried < count; ++tried) {
    std::swap(candidates_[tried], candidates_[tried + random_.below(candidates_.size() - tried)]);
    decide(candidates_[tried]);
    if (!propagate()) return;
    const double harm = count_broken(start) + double(rise_ - rise_before) / unit;
    if (harm <= 0) return;
    if (const double score = harm + random_.uniform() / 2; score < least) {
      least = score, best = candidates_[tried];
      if (tried + 1 == count) return;
    }
    backtrack(level);
  }
  decide(best);
}

// Only a clause that has lost a true literal can be broken. Propagation mends the binary ones.
LnsSolver::Clause LnsSolver::next_broken() {
  for (; scanned_ < trail_.size(); ++scanned_) {
    if (held_[trail_[scanned_]]) continue;
    for (Clause clause : occurrences_[trail_[scanned_] ^ 1]) {
      if (is_broken(clause)) return clause;
    }
  }
  return kNone;
}

int32_t LnsSolver::count_broken(size_t from) {
  int32_t count = 0;
  for (size_t place = from; place < trail_.size(); ++place) {
    if (held_[trail_[place]]) continue;
    for (Clause clause : occurrences_[trail_[place] ^ 1]) count += is_broken(clause);
  }
  return count;
}

inline bool LnsSolver::is_broken(Clause clause) {
  Literal& witness = tag_of(clause);
  ++steps_;
  if (is_true_[witness]) return false;
  const auto literals = literals_of(clause);
  const auto found =
      std::find_if(literals.begin(), literals.end(), [&](Literal each) { return is_true_[each]; });
  steps_ += (found - literals.begin()) / 2;
  if (found != literals.end()) witness = *found;
  return found == literals.end();
}

}  // namespace gwsat
