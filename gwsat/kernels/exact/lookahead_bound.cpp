// Lookahead's lower bound: disjoint cores by unit propagation and failed literals.
#include <utility>

#include "exact/lookahead.hpp"

namespace gwsat {

constexpr int32_t kNoConflict = -1;
// Probing is slow. It is tried where the gap is within this factor of the moving average of its
// gain at the same depth, and at every kSamplingPeriod-th node to keep that average fresh.
constexpr double kProbingMargin = 1.4, kGainRate = 0.2;
constexpr int64_t kSamplingPeriod = 16;

bool Lookahead::reaches_goal() {
  Node& node = path_[depth_];
  if ((bound_ = node.cost) >= goal_) return true;
  index_clauses();
  take_cores(false);
  const int64_t before = bound_;
  const bool is_sampled = node.visits++ % kSamplingPeriod == 0;
  if (bound_ < goal_ &&
      (is_sampled || double(goal_ - bound_) <= kProbingMargin * node.probing_gain)) {
    ++probing_round_;
    take_cores(true);
    const double deviation = double(bound_ - before) - node.probing_gain;
    if (bound_ < goal_ || deviation > 0) node.probing_gain += kGainRate * deviation;
  }
  unassign(0);
  chains_.clear(), run_starts_.clear();
  return bound_ >= goal_;
}

void Lookahead::index_clauses() {
  const auto count = int32_t(path_[depth_].clauses.size());
  clauses_ = path_[depth_].clauses.data();
  for (auto& list : occurrences_) list.clear();
  // Binary clauses go first, since they make smaller cores.
  for (int32_t clause = 0; clause < count; ++clause) {
    clauses_[clause].residual = clauses_[clause].inherited;
    if (clauses_[clause].size != 2) continue;
    merge_opposites(clause);
    if (clauses_[clause].residual) watch(clause);
  }
  for (int32_t clause = literal_count_; clause < count; ++clause)
    if (clauses_[clause].size > 2) watch(clause);
  units_.clear();
  for (Literal literal = 0; literal < literal_count_; ++literal) {
    if (const int64_t both = std::min(clauses_[literal].residual, clauses_[literal ^ 1].residual))
      resolve(literal, literal, both, true);
    if (clauses_[literal].residual) units_.push_back(literal);
  }
  steps_ += 6 * int64_t(count);
}

void Lookahead::take_cores(bool probes) {
  while (bound_ < goal_) {
    int32_t conflict = assert_units();
    if (conflict == kNoConflict && probes) conflict = probe_all();
    if (conflict == kNoConflict) return;
    take_core(conflict);
  }
}

void Lookahead::watch(int32_t clause) {
  const auto& literals = clauses_[clause].literals;
  auto put = [&](Literal own, Literal one, Literal other) {
    occurrences_[own].push_back({one, other, clause});
  };
  if (clauses_[clause].size == 2) {
    put(literals[0], literals[1], never_), put(literals[1], literals[0], never_);
  } else if (clauses_[clause].size == 3) {
    put(literals[0], literals[1], literals[2]), put(literals[1], literals[0], literals[2]);
    put(literals[2], literals[0], literals[1]);
  } else {
    for (Literal literal : clauses_[clause]) put(literal, never_, never_);
  }
}

// Turns (a or b) and (a or not b) into the unit a, which the children inherit.
void Lookahead::merge_opposites(int32_t clause) {
  Clause& own = clauses_[clause];
  for (int side = 0; side < 2; ++side) {
    const Literal shared = own.literals[side], opposite = own.literals[1 - side] ^ 1;
    for (const Occurrence& seen : occurrences_[shared]) {
      if (seen.one != opposite) continue;
      Clause &other = clauses_[seen.clause], &unit = clauses_[shared];
      const int64_t weight = std::min(own.inherited, other.inherited);
      if (!weight) continue;
      record(kMerge), record(clause), record(seen.clause), record(weight);
      own.residual = own.inherited -= weight, other.residual = other.inherited -= weight;
      unit.residual = unit.inherited += weight;
    }
  }
}

void Lookahead::add_clause(const Clause& clause) {
  auto& clauses = path_[depth_].clauses;
  clauses.push_back(clause);
  clauses_ = clauses.data();
  watch(int32_t(clauses.size()) - 1);
}

inline void Lookahead::assign(Literal literal, int32_t reason) {
  values_[literal] = 2, values_[literal ^ 1] = -1;
  reasons_[literal] = reason, places_[literal] = int32_t(trail_.size());
  trail_.push_back(literal);
}

inline void Lookahead::unassign(size_t trail_size) {
  for (size_t place = trail_size; place < trail_.size(); ++place)
    values_[trail_[place]] = values_[trail_[place] ^ 1] = 0;
  trail_.resize(propagated_ = trail_size);
}

// Returns a clause that the trail falsifies, if it comes to one.
int32_t Lookahead::propagate() {
  const int8_t* values = values_.data();
  while (propagated_ < trail_.size()) {
    const auto& list = occurrences_[trail_[propagated_++] ^ 1];
    steps_ += 10 + int64_t(list.size());
    for (const Occurrence& seen : list) {
      if (values[seen.one] + values[seen.other] >= 0 || !clauses_[seen.clause].residual) continue;
      Literal open = values[seen.one] ? seen.other : seen.one;
      if (seen.one == never_) {
        int sum = 0;
        for (Literal each : clauses_[seen.clause]) {
          sum += values[each] + 1;
          if (!values[each]) open = each;
        }
        if (sum > 1) continue;
      }
      if (values[open]) return seen.clause;
      assign(open, seen.clause);
      if (clauses_[open ^ 1].residual) return open ^ 1;
    }
  }
  return kNoConflict;
}

// Propagates each unit fully before the next, since units are scarce and a core should use few.
int32_t Lookahead::assert_units() {
  for (Literal unit : units_) {
    if (!clauses_[unit].residual || values_[unit] > 0) continue;
    if (values_[unit]) return unit;
    run_starts_.push_back(trail_.size());
    assign(unit, unit);
    if (const int32_t conflict = propagate(); conflict != kNoConflict) return conflict;
  }
  return kNoConflict;
}

// Asserts the negation of each literal that fails, until that leads to a conflict.
int32_t Lookahead::probe_all() {
  for (size_t tries = literal_count_; tries-- > 0;) {
    const auto literal = Literal(next_probe_ = (next_probe_ + 1) % literal_count_);
    if (values_[literal] || safe_since_[literal] == probing_round_) continue;
    if (occurrences_[literal].empty() || !fails(literal)) continue;
    run_starts_.push_back(trail_.size());
    assign(literal ^ 1, kProbed);
    if (const int32_t conflict = propagate(); conflict != kNoConflict) return conflict;
  }
  return kNoConflict;
}

bool Lookahead::fails(Literal literal) {
  const size_t start = trail_.size();
  assign(literal, kProbed);
  const int32_t conflict = propagate();
  if (conflict == kNoConflict) {
    for (size_t place = start; place < trail_.size(); ++place)
      safe_since_[trail_[place]] = probing_round_;
  } else {
    const size_t begin = chains_.size();
    auto need = [&](int32_t clause) {
      chains_.push_back(clause);
      for (Literal each : clauses_[clause])
        if (values_[each] < 0 && size_t(places_[each ^ 1]) > start) uses_[each ^ 1] = 1;
    };
    need(conflict);
    for (size_t place = trail_.size(); --place > start;)
      if (std::exchange(uses_[trail_[place]], 0)) need(reasons_[trail_[place]]);
    std::reverse(chains_.begin() + begin, chains_.end());
    failures_[literal ^ 1] = {begin, chains_.size()};
  }
  unassign(start);
  return conflict != kNoConflict;
}

// Conflict analysis: `core_` gets the literals that the conflict depends on, in trail order,
// `uses_` their fan-out in the implication graph, and `charged_` the clauses, some of them twice.
void Lookahead::gather_core(int32_t conflict) {
  core_.clear(), charged_.clear();
  auto need = [&](int32_t clause, size_t before) {
    charged_.push_back(clause);
    for (Literal each : clauses_[clause])
      if (values_[each] < 0 && size_t(places_[each ^ 1]) < before) ++uses_[each ^ 1];
  };
  need(conflict, trail_.size());
  for (size_t place = trail_.size(); place-- > 0;) {
    const Literal literal = trail_[place];
    if (!uses_[literal]) continue;
    core_.push_back(literal);
    if (clauses_[literal].residual) reasons_[literal] = literal;
    if (reasons_[literal] != kProbed) {
      need(reasons_[literal], place);
    } else {
      const auto [begin, end] = failures_[literal];
      for (size_t link = begin; link < end; ++link) need(chains_[link], place);
    }
  }
  std::reverse(core_.begin(), core_.end());
  steps_ += int64_t(trail_.size() + 30 * charged_.size());
}

void Lookahead::take_core(int32_t conflict) {
  gather_core(conflict);
  int64_t weight = INT64_MAX, inherited = INT64_MAX;
  for (int32_t clause : charged_) {
    weight = std::min(weight, clauses_[clause].residual),
    inherited = std::min(inherited, clauses_[clause].inherited);
  }
  // The weight is 0 if an earlier core has used up a clause that refuted a failed literal.
  if (weight) charge_core(conflict, weight, inherited >= weight);
  for (Literal literal : core_) uses_[literal] = 0;
  // Backtracks to where a unit or a failed literal was asserted, so the rest is fully propagated.
  while (run_starts_.back() > size_t(places_[core_[0]])) run_starts_.pop_back();
  unassign(run_starts_.back());
  run_starts_.pop_back();
}

// Applies MaxSAT resolution to the core's tree-like parts, and subtracts `weight` from the rest.
void Lookahead::charge_core(int32_t conflict, int64_t weight, bool can_inherit) {
  bool is_tree = true;
  for (Literal literal : core_) is_tree &= uses_[literal] == 1 && reasons_[literal] != kProbed;
  const bool is_inherited = is_tree && can_inherit;
  auto is_fed_by_units = [&](int32_t clause, Literal last) {
    // A failed literal may have needed the same clause.
    if (!is_tree && std::count(charged_.begin(), charged_.end(), clause) > 1) return false;
    return std::all_of(clauses_[clause].begin(), clauses_[clause].end(), [&](Literal each) {
      return each == last || (uses_[each ^ 1] == 1 && reasons_[each ^ 1] == (each ^ 1));
    });
  };
  auto use_up_units = [&](int32_t clause, Literal last) {
    for (Literal each : clauses_[clause])
      if (each != last) uses_[each ^ 1] = 0;
    resolve(clause, last, weight, is_inherited);
  };
  for (Literal literal : core_) {
    const int32_t reason = reasons_[literal];
    if (reason < literal_count_ || !is_fed_by_units(reason, literal)) continue;
    use_up_units(reason, literal);
    reasons_[literal] = literal;
  }
  if (is_fed_by_units(conflict, never_)) {
    const Literal last = clauses_[conflict].literals[0];
    if (conflict >= literal_count_) use_up_units(conflict, last);
    resolve(last, last, weight, is_inherited);
  } else {
    charge_rest(conflict, weight);
  }
}

// MaxSAT resolution of a clause with the negated units of all its literals but `last`. It leaves
// the unit `last` and compensation clauses. A unit is resolved with its complement, which raises
// the bound by `weight`.
void Lookahead::resolve(int32_t clause, Literal last, int64_t weight, bool is_inherited) {
  record(is_inherited ? kResolveInherited : kResolve), record(clause), record(last), record(weight);
  const int64_t inherited = is_inherited ? weight : 0;
  auto take = [&](int32_t from) {
    clauses_[from].residual -= weight, clauses_[from].inherited -= inherited;
  };
  take(clause);
  if (clause < literal_count_) {
    take(clause ^ 1);
    bound_ += weight, path_[depth_].cost += inherited;
    return;
  }
  clauses_[last].residual += weight, clauses_[last].inherited += inherited;
  Clause premise = clauses_[clause];
  auto& literals = premise.literals;
  std::swap(*std::find(literals.begin(), literals.end(), last), literals[premise.size - 1]);
  for (int first = 0; first + 1 < premise.size; ++first) {
    take(literals[first] ^ 1);
    Clause rest{inherited, weight, 1, {Literal(literals[first] ^ 1)}};
    for (int next = first + 1; next < premise.size; ++next) {
      rest.literals[rest.size++] = literals[next] ^ 1;
      add_clause(rest);
      rest.literals[rest.size - 1] ^= 1;
    }
  }
  steps_ += 20 * premise.size;
}

// Subtracts `weight` from the core's clauses that resolution has not consumed.
void Lookahead::charge_rest(int32_t conflict, int64_t weight) {
  record(kCore), record(weight);
  charged_.clear();
  auto use = [&](int32_t clause) { record(clause), charged_.push_back(clause); };
  for (Literal literal : core_) {
    if (!uses_[literal]) continue;
    if (reasons_[literal] != kProbed) {
      use(reasons_[literal]);
      continue;
    }
    record(~int32_t(literal ^ 1));
    for (size_t link = failures_[literal].begin; link < failures_[literal].end; ++link)
      use(chains_[link]);
  }
  use(conflict);
  std::sort(charged_.begin(), charged_.end());
  charged_.erase(std::unique(charged_.begin(), charged_.end()), charged_.end());
  for (int32_t clause : charged_) clauses_[clause].residual -= weight;
  bound_ += weight;
}

}  // namespace gwsat
