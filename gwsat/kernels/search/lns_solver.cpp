#include "search/lns_solver.hpp"

#include <cmath>
#include <utility>

#include "shared/occurrences.hpp"

namespace gwsat {

constexpr int64_t kConflictsPerRestart = 100;
constexpr size_t kMostProbes = 8;
constexpr double kSoftLiteralActivity = 20;  // in conflicts: satisfied soft literals go first

LnsSolver::LnsSolver(const Formula& formula, uint64_t seed)
    : original_count_(formula.variable_count),
      weights_(2 * size_t(original_count_)),
      random_(seed) {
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
  is_assigned_.resize(count);
  variables_.resize(count / 2);
  marks_.resize(count / 2);
  active_in_.resize(count / 2);
  queue_.reset(count / 2, random_);
}

void LnsSolver::set_phases(Span<const bool> values) {
  if (values.size != size_t(original_count_))
    throw std::invalid_argument("one value for each variable");
  backtrack(0);
  phases_.clear();
  for (bool value : values) phases_.insert(phases_.end(), {value, !value});
  for (size_t row = 0; row < relaxed_.size(); ++row) {
    const auto clause = relaxed_[row];
    const bool holds =
        std::any_of(clause.begin(), clause.end(), [&](auto x) { return phases_[x]; });
    phases_.insert(phases_.end(), {!holds, holds});
  }
  is_true_ = phases_;
  cost_ = 0;
  for (size_t literal = 0; literal < phases_.size(); ++literal)
    cost_ += phases_[literal] * weights_[literal];
  steps_ += int64_t(phases_.size() + relaxed_.items.size()) / 2;
}

Array<uint8_t> LnsSolver::values() const {
  Array<uint8_t> values(original_count_);
  for (size_t variable = 0; variable < values.size(); ++variable)
    values[variable] = phases_.at(2 * variable);
  return values;
}

Array<int64_t> LnsSolver::savings() const {
  Array<int64_t> savings;
  for (Literal soft : soft_literals_) savings.push_back(-rises_[soft]);
  return savings;
}

Array<int32_t> LnsSolver::falsified_soft_literals() const {
  Array<int32_t> falsified;
  for (size_t soft = 0; soft < soft_literals_.size(); ++soft) {
    if (!phases_.at(soft_literals_[soft])) falsified.push_back(int32_t(soft));
  }
  return falsified;
}

void LnsSolver::begin(Scope scope, int64_t conflicts, int64_t allowed_rise,
                      Span<const int32_t> assumed, Span<const int32_t> frozen,
                      Span<const int32_t> preferred) {
  if (phases_.size() != weights_.size()) throw std::logic_error("set_phases() must come first");
  if (allowed_rise != kAnyRise && !assumed.size)
    throw std::logic_error("a cost limit needs an assumption");
  backtrack(0);
  assumptions_.clear(), preferences_.clear();
  for (int32_t soft : frozen)
    assumptions_.push_back(soft_literals_.at(soft) ^ !phases_[soft_literals_.at(soft)]);
  for (int32_t soft : assumed) assumptions_.push_back(soft_literals_.at(soft));
  for (int32_t soft : preferred) preferences_.push_back(soft_literals_.at(soft));
  delete_temporary();
  if (learnt_count_ > most_learnt_) reduce_learnt();
  if (scope == Scope::kSoftLiterals) {
    queue_.clear();
  } else if (scope_ == Scope::kSoftLiterals) {
    for (size_t variable = 0; variable < marks_.size(); ++variable) queue_.push(int32_t(variable));
    steps_ += int64_t(marks_.size());
  }
  scope_ = scope, allowed_rise_ = allowed_rise, most_conflicts_ = conflicts, conflicts_ = 0;
  ++search_number_, preferred_ = 0;
  if (scope != Scope::kSoftLiterals) return;
  for (Literal soft : soft_literals_) {
    if (phases_[soft]) queue_.lift(soft / 2, kSoftLiteralActivity * (1 + random_.uniform()));
    active_in_[soft / 2] = search_number_;
    queue_.push(soft / 2);
  }
  steps_ += 4 * int64_t(soft_literals_.size());
}

std::optional<bool> LnsSolver::search(int64_t steps) {
  for (const int64_t end = steps_ + steps; steps_ < end || !conflict_.empty();) {
    if (!conflict_.empty() || !propagate()) {
      if (!learn() || ++conflicts_ >= most_conflicts_) return false;
      if (conflicts_ % kConflictsPerRestart == 0) backtrack(assumptions_.size());
    } else if (levels_.size() < assumptions_.size()) {
      if (is_assigned_[assumptions_[levels_.size()] ^ 1]) return false;
      decide(assumptions_[levels_.size()]);
    } else if (const Literal preferred = next_preferred(); preferred != kNone) {
      decide(preferred);
    } else if (Literal decision;
               scope_ == Scope::kSoftLiterals && (decision = next_active()) != kNone) {
      decide(decision);
    } else if (const Clause falsified = next_falsified(); falsified == kNone) {
      return true;
    } else if (const Literal active = next_active(); active != kNone) {
      decide(active);
    } else {
      branch_in(falsified);
    }
  }
  return std::nullopt;
}

void LnsSolver::adopt() {
  for (Literal literal : trail_) phases_[literal] = 1, phases_[literal ^ 1] = 0;
  steps_ += int64_t(trail_.size()) / 4;
  cost_ += std::exchange(rise_, 0);
  losses_.clear();
  backtrack(0);
}

LnsSolver::Literal LnsSolver::next_preferred() {
  for (; preferred_ < preferences_.size(); ++preferred_, ++steps_) {
    const Literal soft = preferences_[preferred_];
    if (!is_assigned_[soft] && !is_assigned_[soft ^ 1]) return soft;
  }
  return kNone;
}

LnsSolver::Literal LnsSolver::next_active() {
  while (!queue_.is_empty()) {
    const Literal positive = 2 * queue_.pop();
    steps_ += 8;
    if (is_assigned_[positive] || is_assigned_[positive + 1]) continue;
    const bool is_soft_literal = scope_ == Scope::kSoftLiterals && rises_[positive];
    return positive + (is_soft_literal ? rises_[positive] > 0 : !phases_[positive]);
  }
  return kNone;
}

// Probes a few of the clause's unassigned literals, and decides the one that falsifies the fewest
// clauses and adds the least cost. It stops at a probe that gives a conflict.
void LnsSolver::branch_in(Clause falsified) {
  candidates_.clear();
  for (Literal literal : literals_of(falsified)) {
    if (!is_assigned_[literal ^ 1]) candidates_.push_back(literal);
  }
  steps_ += arena_[falsified];
  const size_t level = levels_.size(), start = trail_.size();
  const size_t count = std::min(candidates_.size(), kMostProbes);
  const int64_t rise_before = rise_;
  // A rise in cost by the last assumption's weight counts as one more falsified clause.
  const double unit = assumptions_.empty() ? 1 : double(std::abs(rises_[assumptions_.back()]));
  Literal best = candidates_.at(0);
  double least = INFINITY;
  for (size_t tried = 0; tried < count; ++tried) {
    std::swap(candidates_[tried], candidates_[tried + random_.below(candidates_.size() - tried)]);
    decide(candidates_[tried]);
    if (!propagate()) return;
    const double penalty = count_falsified(start) + double(rise_ - rise_before) / unit;
    if (penalty <= 0) return;
    if (const double score = penalty + random_.uniform() / 2; score < least) {
      least = score, best = candidates_[tried];
      if (tried + 1 == count) return;
    }
    backtrack(level);
  }
  decide(best);
}

// Finds a clause that the trail, completed by the saved phases, falsifies. It must contain a
// flipped variable, and is not binary, since propagation has satisfied those.
LnsSolver::Clause LnsSolver::next_falsified() {
  for (; scanned_ < trail_.size(); ++scanned_) {
    if (phases_[trail_[scanned_]]) continue;
    for (Clause clause : occurrences_[trail_[scanned_] ^ 1]) {
      if (is_falsified(clause)) return clause;
    }
  }
  return kNone;
}

int32_t LnsSolver::count_falsified(size_t from) {
  int32_t count = 0;
  for (size_t place = from; place < trail_.size(); ++place) {
    if (phases_[trail_[place]]) continue;
    for (Clause clause : occurrences_[trail_[place] ^ 1]) count += is_falsified(clause);
  }
  return count;
}

inline bool LnsSolver::is_falsified(Clause clause) {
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
