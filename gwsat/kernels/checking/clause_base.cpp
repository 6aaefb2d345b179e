#include "checking/clause_base.hpp"

namespace gwsat::checking {
namespace {

// Sorts the clause, drops its repeats, and returns its hash.
uint64_t tidy(Literals& clause) {
  std::sort(clause.begin(), clause.end());
  clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
  uint64_t hash = 0;
  for (int32_t literal : clause) hash = (hash ^ (hash >> 29) ^ uint32_t(literal)) * 0x100000001b3;
  return hash;
}

}  // namespace

int32_t ClauseBase::add_variables(size_t count) {
  require(truths_.size() / 2 + count < INT32_MAX, "there are too many variables");
  truths_.resize(truths_.size() + 2 * count);
  watches_.resize(truths_.size());
  return variable_count();
}

void ClauseBase::add(Literals clause) {
  const uint64_t hash = tidy(clause);
  const auto open = std::partition(clause.begin(), clause.end(),
                                   [&](int32_t literal) { return truth(literal) >= 0; });
  if (is_refuted_ |= open == clause.begin()) return;
  if (open == clause.begin() + 1) {
    if (!truth(clause[0])) set(clause[0]);
    is_refuted_ = !propagate();
    certain_ = trail_.size();
    return;
  }
  require(store_.size() + clause.size() < UINT32_MAX, "there are too many clauses");
  const auto place = uint32_t(store_.size());
  store_.push_back(int32_t(clause.size()));
  store_.insert(store_.end(), clause.begin(), clause.end());
  watches_[slot(clause[0])].push_back({place, clause[1]});
  watches_[slot(clause[1])].push_back({place, clause[0]});
  by_hash_.emplace(hash, place);
}

// To drop the wrong clause, or none, could make no false step pass.
void ClauseBase::drop(Literals clause) {
  const auto found = by_hash_.find(tidy(clause));
  if (found == by_hash_.end()) return;
  store_[found->second] = 0;
  by_hash_.erase(found);
}

void ClauseBase::set(int32_t literal) {
  truths_[slot(literal)] = 1, truths_[slot(-literal)] = -1;
  trail_.push_back(literal);
}

bool ClauseBase::propagate() {
  while (propagated_ < trail_.size()) {
    const int32_t lost = -trail_[propagated_++];
    auto& watches = watches_[slot(lost)];
    for (size_t at = 0; at < watches.size();) {
      Watch& watch = watches[at];
      if (truth(watch.blocker) > 0) {
        ++at;
        continue;
      }
      int32_t* const first = &store_[watch.clause] + 1;
      int32_t* const end = first + store_[watch.clause];
      if (first < end) {
        if (first[0] == lost) std::swap(first[0], first[1]);
        int32_t* spare = truth(watch.blocker = first[0]) > 0 ? end : first + 2;
        while (spare < end && truth(*spare) < 0) ++spare;
        if (spare == end) {
          if (truth(first[0]) < 0) return false;
          if (!truth(first[0])) set(first[0]);
          ++at;
          continue;
        }
        std::swap(first[1], *spare);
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
    if (truth(literal) < 0) return false;
    if (!truth(literal)) set(literal);
  }
  return propagate();
}

void ClauseBase::retract() {
  for (size_t place = certain_; place < trail_.size(); ++place)
    truths_[slot(trail_[place])] = truths_[slot(-trail_[place])] = 0;
  trail_.resize(propagated_ = certain_);
}

bool ClauseBase::implies(Literals clause) {
  for (int32_t& literal : clause) literal = -literal;
  const bool follows = !assume(clause);
  retract();
  return follows;
}

}  // namespace gwsat::checking
