#include "check/clause_base.hpp"

namespace gwsat::check {

Row sum_at(const Sums& sums, size_t index) {
  const auto literals = sums.terms[index];
  const auto factors = sums.coefficients_of(index);
  return {
      {literals.begin(), literals.end()}, {factors.begin(), factors.end()}, sums.degrees[index]};
}

uint64_t canonicalise(Literals& clause) {
  std::sort(clause.begin(), clause.end());
  clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
  uint64_t hash = 0;
  for (int32_t literal : clause) hash = (hash ^ (hash >> 29) ^ uint32_t(literal)) * 0x100000001b3;
  return hash;
}

int32_t ClauseBase::add_variables(size_t count) {
  require(values_.size() / 2 + count < INT32_MAX, "there are too many variables");
  values_.resize(values_.size() + 2 * count);
  watches_.resize(values_.size());
  return variable_count();
}

void ClauseBase::add(Literals clause) {
  const uint64_t hash = canonicalise(clause);
  const auto open = std::partition(clause.begin(), clause.end(),
                                   [&](int32_t literal) { return value(literal) >= 0; });
  if ((is_refuted_ |= open == clause.begin())) return;
  if (open == clause.begin() + 1) {
    if (!value(clause[0])) set(clause[0]);
    is_refuted_ = !propagate();
    root_size_ = trail_.size();
    return;
  }
  require(arena_.size() + clause.size() < UINT32_MAX, "there are too many clauses");
  const auto place = uint32_t(arena_.size());
  arena_.push_back(int32_t(clause.size()));
  arena_.insert(arena_.end(), clause.begin(), clause.end());
  watches_[slot(clause[0])].push_back({place, clause[1]});
  watches_[slot(clause[1])].push_back({place, clause[0]});
  by_hash_.emplace(hash, place);
}

void ClauseBase::add_sum(Row row) {
  if (is_refuted_) return;
  sums_with_.resize(values_.size());
  int64_t slack = -row.least, largest = 0;
  for (size_t at = 0; at < row.literals.size(); ++at) {
    sums_with_[slot(row.literals[at])].emplace_back(sums_.size(), row.coefficient(at));
    if (value(row.literals[at]) >= 0) slack += row.coefficient(at);
    largest = std::max(largest, row.coefficient(at));
  }
  sums_.push_back({std::move(row), slack, largest});
  is_refuted_ = !enforce(sums_.back()) || !propagate();
  root_size_ = trail_.size();
}

bool ClauseBase::enforce(const Sum& sum) {
  for (size_t at = 0; sum.slack < sum.largest && at < sum.row.literals.size(); ++at)
    if (sum.row.coefficient(at) > sum.slack && !value(sum.row.literals[at]))
      set(sum.row.literals[at]);
  return sum.slack >= 0;
}

// A hash collision may drop the wrong clause. That is sound: it can only make a later step fail.
void ClauseBase::drop(Literals clause) {
  const auto found = by_hash_.find(canonicalise(clause));
  if (found == by_hash_.end()) return;
  arena_[found->second] = 0;
  by_hash_.erase(found);
}

void ClauseBase::set(int32_t literal) {
  values_[slot(literal)] = 1, values_[slot(-literal)] = -1;
  trail_.push_back(literal);
}

bool ClauseBase::propagate() {
  while (propagated_ < trail_.size()) {
    const int32_t falsified = -trail_[propagated_++];
    if (slot(falsified) < sums_with_.size()) {
      for (auto [sum, lost] : sums_with_[slot(falsified)]) sums_[sum].slack -= lost;
      for (auto [sum, lost] : sums_with_[slot(falsified)])
        if (!enforce(sums_[sum])) return false;
    }
    auto& watches = watches_[slot(falsified)];
    for (size_t at = 0; at < watches.size();) {
      Watch& watch = watches[at];
      if (value(watch.blocker) > 0) {
        ++at;
        continue;
      }
      int32_t* const first = &arena_[watch.clause] + 1;
      int32_t* const end = first + arena_[watch.clause];
      if (first < end) {
        if (first[0] == falsified) std::swap(first[0], first[1]);
        int32_t* replacement = value(watch.blocker = first[0]) > 0 ? end : first + 2;
        while (replacement < end && value(*replacement) < 0) ++replacement;
        if (replacement == end) {
          if (value(first[0]) < 0) return false;
          if (!value(first[0])) set(first[0]);
          ++at;
          continue;
        }
        std::swap(first[1], *replacement);
        watches_[slot(first[1])].push_back(watch);
      }
      watch = watches.back();
      watches.pop_back();
    }
  }
  return true;
}

bool ClauseBase::assume(const Literals& literals) {
  if (is_refuted_) return false;
  for (int32_t literal : literals) {
    if (value(literal) < 0) return false;
    if (!value(literal)) set(literal);
  }
  return propagate();
}

void ClauseBase::retract() {
  for (size_t place = root_size_; place < propagated_; ++place) {
    if (slot(trail_[place]) >= sums_with_.size()) continue;
    for (auto [sum, lost] : sums_with_[slot(-trail_[place])]) sums_[sum].slack += lost;
  }
  for (size_t place = root_size_; place < trail_.size(); ++place)
    values_[slot(trail_[place])] = values_[slot(-trail_[place])] = 0;
  trail_.resize(propagated_ = root_size_);
}

bool ClauseBase::is_rup(Literals clause) {
  for (int32_t& literal : clause) literal = -literal;
  const bool follows = !assume(clause);
  retract();
  return follows;
}

}  // namespace gwsat::check
