// One search of LNS: CDCL from the current model, under assumptions and a limit on the cost.
#include <cmath>

#include "search/lns.hpp"

namespace gwsat {
namespace {

constexpr int64_t kConflictsPerRestart = 100;
constexpr size_t kMostProbes = 8, kLearntPerReduction = 2000;
constexpr double kActivityDecay = 0.97;
constexpr double kSoftLiteralActivity = 20;  // in conflicts: satisfied soft literals go first

}  // namespace

// A Polosat search decides all soft literals, and the variables of its own conflicts. Any other
// decides every variable to its phase, but only while a constraint is broken.
void Lns::begin_search(bool decides_soft_literals) {
  delete_temporary();
  if (learnt_count_ > kLearntPerReduction) reduce_learnt();
  cursors_.preferred = cursors_.limit_checked = 0;
  if (decides_soft_literals) {
    queue_.clear();
    for (Literal soft : soft_literals_) {
      if (phases_[soft]) queue_.lift(soft / 2, kSoftLiteralActivity * (1 + random_.uniform()));
      active_in_[soft / 2] = moves_;
      queue_.push(soft / 2);
    }
    steps_ += 4 * int64_t(soft_literals_.size());
  } else if (decides_soft_literals_) {
    for (int32_t variable = 0; variable < limit_is_on_ / 2; ++variable) queue_.push(variable);
    steps_ += limit_is_on_ / 2;
  }
  decides_soft_literals_ = decides_soft_literals;
}

// Returns true at a model, false if the assumptions fail or the conflicts run out, and nothing if
// it can be resumed.
std::optional<bool> Lns::search(int64_t last_step) {
  while (steps_ < last_step) {
    if (!propagate_with_limit()) {
      if (!handle_conflict()) return false;
    } else if (level() < assumptions_.size()) {
      if (is_false(assumptions_[level()])) return false;
      open_level(assumptions_[level()]);
    } else if (const Literal preferred = next_preferred(); preferred != kNoLiteral) {
      open_level(preferred);
    } else if (Literal soft; decides_soft_literals_ && (soft = next_active()) != kNoLiteral) {
      open_level(soft);
    } else if (const Broken broken = next_broken(); !broken) {
      return true;
    } else if (const Literal active = next_active(); active != kNoLiteral) {
      open_level(active);
    } else if (branch_in(broken), !conflict_.empty() && !handle_conflict()) {
      return false;
    }
  }
  return std::nullopt;
}

// Tells whether the search goes on.
bool Lns::handle_conflict() {
  analyse(0);
  for (int32_t variable : analysed_) {
    if (variable != limit_is_on_ / 2) queue_.bump(variable), active_in_[variable] = moves_;
  }
  queue_.decay(kActivityDecay);
  if (learnt_[0] == (limit_is_on_ ^ 1)) return false;
  learn(std::find(learnt_.begin(), learnt_.end(), limit_is_on_ ^ 1) != learnt_.end());
  if (--conflicts_left_ % kConflictsPerRestart == 0) backtrack(assumptions_.size());
  return conflicts_left_ > 0;
}

void Lns::open_level(Literal literal) {
  saved_cursors_.push_back(cursors_);
  decide(literal);
}

// A soft literal whose phase is true is implied if falsifying it would exceed the limit.
bool Lns::propagate_with_limit() {
  for (size_t size = SIZE_MAX; size != trail_.size();) {
    if (!propagate()) return false;
    follow_trail();
    if (!is_true(limit_is_on_)) return true;
    if (rise_ > allowed_rise_) return explain_external(kNoLiteral, conflict_), false;
    size = trail_.size();
    for (size_t& next = cursors_.limit_checked; next < soft_literals_.size(); ++next, ++steps_) {
      const Literal soft = soft_literals_[next];
      if (rise_ - rises_[soft] <= allowed_rise_) break;
      if (!phases_[soft] || !is_free(soft)) continue;
      losses_before_[soft / 2] = int32_t(losses_.size());
      imply(soft);
    }
  }
  return true;
}

// The limit's reason is the literals that raised the cost. It ignores that later assignments could
// lower the cost, so it is short but may cut off models.
void Lns::explain_external(Literal implied, Array<Literal>& out) {
  const size_t count = implied == kNoLiteral ? losses_.size() : size_t(losses_before_[implied / 2]);
  out.push_back(limit_is_on_ ^ 1);
  for (size_t place = count; place-- > 0;) out.push_back(losses_[place] ^ 1);
  steps_ += int64_t(count);
}

void Lns::follow_trail() {
  for (; followed_ < trail_.size(); ++followed_) {
    const Literal literal = trail_[followed_];
    if (phases_[literal]) continue;
    set_true(literal);
    rise_ += rises_[literal];
    if (rises_[literal] > 0) losses_.push_back(literal);
  }
}

void Lns::set_true(Literal literal) {
  holds_[literal] = 1, holds_[literal ^ 1] = 0;
  if (sums_.empty()) return;
  for (auto [coefficient, sum] : sums_with_[literal]) surplus_[sum] += coefficient;
  for (auto [coefficient, sum] : sums_with_[literal ^ 1]) surplus_[sum] -= coefficient;
  steps_ += int64_t(sums_with_[literal].size() + sums_with_[literal ^ 1].size());
}

void Lns::on_backtrack(size_t level) {
  const size_t size = level_starts_[level];
  cursors_ = saved_cursors_[level], saved_cursors_.resize(level);
  for (size_t place = size; place < trail_.size(); ++place) {
    const Literal literal = trail_[place];
    if (literal / 2 == limit_is_on_ / 2) continue;
    if (!decides_soft_literals_ || active_in_[literal / 2] == moves_) queue_.push(literal / 2);
    if (place >= followed_ || phases_[literal]) continue;
    set_true(literal ^ 1);
    rise_ -= rises_[literal];
    if (rises_[literal] > 0) losses_.pop_back();
  }
  followed_ = std::min(followed_, size);
}

Literal Lns::next_preferred() {
  for (size_t& next = cursors_.preferred; next < preferences_.size(); ++next, ++steps_)
    if (is_free(preferences_[next])) return preferences_[next];
  return kNoLiteral;
}

Literal Lns::next_active() {
  while (!queue_.is_empty()) {
    const Literal positive = 2 * queue_.pop();
    steps_ += 8;
    if (!is_free(positive)) continue;
    const bool is_soft_literal = decides_soft_literals_ && rises_[positive];
    return positive + (is_soft_literal ? rises_[positive] > 0 : !phases_[positive]);
  }
  return kNoLiteral;
}

// Finds a constraint that the trail, completed by the phases, breaks. It has a flipped variable.
Lns::Broken Lns::next_broken() {
  for (size_t& next = cursors_.scanned; next < trail_.size(); ++next) {
    const Literal lost = trail_[next] ^ 1;
    if (!phases_[lost]) continue;
    for (int32_t clause : occurrences_[lost])
      if (is_falsified(clause)) return {clause, -1};
    if (sums_.empty()) continue;
    for (const SumOccurrence& each : sums_with_[lost])
      if (surplus_[each.sum] < 0) return {-1, each.sum};
  }
  return {};
}

// Probes a few literals that would help the constraint, and decides the one that breaks the fewest
// others and adds the least cost. It stops at a probe that gives a conflict.
void Lns::branch_in(Broken broken) {
  candidates_.clear();
  const auto consider = [&](Literal literal) {
    if (++steps_, is_free(literal) && !phases_[literal]) candidates_.push_back(literal);
  };
  if (broken.sum >= 0) {
    for (const Term& term : terms_[broken.sum]) consider(term.literal);
  } else {
    std::for_each(clauses_[broken.clause].begin() + 1, clauses_[broken.clause].end(), consider);
  }
  const size_t base = level(), start = trail_.size();
  const size_t count = std::min(candidates_.size(), kMostProbes);
  const int64_t rise_before = rise_;
  // A rise in cost by the target's weight counts as one more broken constraint.
  const double unit = target_ < 0 ? 1 : double(-rises_[soft_literals_[target_]]);
  Literal best = candidates_.at(0);
  double least = INFINITY;
  for (size_t tried = 0; tried < count; ++tried) {
    std::swap(candidates_[tried], candidates_[tried + random_.below(candidates_.size() - tried)]);
    open_level(candidates_[tried]);
    if (!propagate_with_limit()) return;
    double penalty = count_broken(start) + double(rise_ - rise_before) / unit;
    if (broken.sum >= 0 && surplus_[broken.sum] < 0)
      penalty += 1 - double(surplus_[broken.sum]) / double(sums_[broken.sum].largest);
    if (penalty <= 0) return;
    if (const double score = penalty + random_.uniform() / 2; score < least) {
      least = score, best = candidates_[tried];
      if (tried + 1 == count) return;
    }
    backtrack(base);
  }
  open_level(best);
}

double Lns::count_broken(size_t from) {
  int32_t count = 0;
  for (size_t place = from; place < trail_.size(); ++place) {
    const Literal lost = trail_[place] ^ 1;
    if (!phases_[lost]) continue;
    for (int32_t clause : occurrences_[lost]) count += is_falsified(clause);
    if (sums_.empty()) continue;
    for (const SumOccurrence& each : sums_with_[lost]) count += surplus_[each.sum] < 0;
  }
  return count;
}

inline bool Lns::is_falsified(int32_t clause) {
  Literal* const witness = &clauses_.items[size_t(clauses_.starts[clause])];
  ++steps_;
  if (holds_[*witness]) return false;
  Literal* const end = witness + clauses_[clause].size;
  const Literal* found = std::find_if(witness + 1, end, [&](Literal each) { return holds_[each]; });
  steps_ += (found - witness) / 2;
  if (found != end) *witness = *found;
  return found == end;
}

}  // namespace gwsat
