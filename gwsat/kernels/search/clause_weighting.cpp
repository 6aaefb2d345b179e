#include "search/clause_weighting.hpp"

#include "shared/occurrences.hpp"

namespace gwsat {

// Dynamic weights are integers, so that scores never drift. This is the mean soft weight.
constexpr double kUnit = 1 << 16;
// Beyond this, all weights are scaled down, so that a hard step keeps its effect.
constexpr double kHighestSoftLevel = 1e4;

ClauseWeighting::ClauseWeighting(const Formula& formula, uint64_t seed)
    : random_(seed), clauses_(formula.clauses.size()), variables_(formula.variable_count) {
  literals_.starts.assign(formula.clauses.starts.begin(), formula.clauses.starts.end());
  literals_.items.reserve(formula.clauses.literals.size);
  for (int32_t literal : formula.clauses.literals) {
    literals_.items.push_back(literal_index(literal));
  }
  occurrences_ = occurrences_in(formula);
  original_weights_.assign(formula.weights.begin(), formula.weights.end());
  double total = 0, soft_count = 0;
  for (uint64_t weight : original_weights_) total += double(weight), soft_count += weight > 0;
  for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
    if (!is_hard(clause)) soft_clauses_.push_back(clause);
  }
  if (total > 0) unit_per_weight_ = kUnit * soft_count / total;
}

void ClauseWeighting::restart(Span<const bool> values, const WeightingStyle& style) {
  if (values.size != variables_.size()) throw std::invalid_argument("one value for each variable");
  style_ = style;
  values_.assign(values.begin(), values.end());
  best_values_ = values_;
  std::fill(variables_.begin(), variables_.end(), Variable{0, 0});
  raises_.assign(clauses_.size(), 0);
  raised_.clear();
  improving_.reset(variables_.size());
  changed_.reset(variables_.size());
  falsified_hard_.reset(clauses_.size());
  falsified_soft_.reset(clauses_.size());
  cost_ = 0;
  soft_level_ = applied_soft_level_ = style.soft_start;
  best_cost_ = UINT64_MAX;
  flips_ = 0;
  for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
    Clause& state = clauses_[clause] = Clause{0, 0, 0};
    for (int32_t literal : literals_[clause]) {
      const bool is_true = values_[literal / 2] != (literal & 1);
      state.true_count += is_true;
      state.true_variables ^= is_true * (literal / 2);
    }
    if (state.true_count == 0) mark_falsified(clause);
    const double soft_start =
        style.soft_start * unit_per_weight_ * double(original_weights_[clause]);
    add_weight(clause, is_hard(clause) ? step_of(clause) : int64_t(soft_start) + 1);
  }
  record_if_best();
}

int64_t ClauseWeighting::run(int64_t steps, uint64_t target) {
  if (values_.size() != variables_.size()) throw std::logic_error("restart() must come first");
  // A cost of 0 meets every target, so there is a falsified clause to pick from.
  for (steps_ = 0; steps_ < steps && best_cost_ > target && !clauses_.empty();) {
    int32_t variable = pick_improving();
    if (variable < 0) {
      reweigh();
      variable = pick_in_falsified_clause();
    }
    flip(variable);
    record_if_best();
  }
  return steps_;
}

inline bool ClauseWeighting::is_better(int32_t variable, int32_t other) const {
  const Variable &one = variables_[variable], &two = variables_[other];
  return one.score > two.score || (one.score == two.score && one.flipped_at < two.flipped_at);
}

int32_t ClauseWeighting::pick_improving() {
  const auto& candidates = improving_.members;
  if (candidates.empty()) return -1;
  const bool take_all = candidates.size() <= size_t(style_.sample_size);
  const size_t count = take_all ? candidates.size() : size_t(style_.sample_size);
  int32_t best = candidates[take_all ? 0 : random_.below(candidates.size())];
  for (size_t drawn = 1; drawn < count; ++drawn) {
    const int32_t variable = candidates[take_all ? drawn : random_.below(candidates.size())];
    if (is_better(variable, best)) best = variable;
  }
  steps_ += int64_t(count);
  return best;
}

int32_t ClauseWeighting::pick_in_falsified_clause() {
  const auto& falsified =
      (falsified_hard_.members.empty() ? falsified_soft_ : falsified_hard_).members;
  const auto clause = literals_[falsified[random_.below(falsified.size())]];
  if (random_.uniform() < style_.walk_probability) return clause[random_.below(clause.size)] / 2;
  int32_t best = clause[0] / 2;
  for (int32_t literal : clause) {
    if (is_better(literal / 2, best)) best = literal / 2;
  }
  steps_ += int64_t(clause.size);
  return best;
}

inline void ClauseWeighting::add_score(int32_t variable, int64_t amount) {
  const int64_t before = variables_[variable].score, after = before + amount;
  variables_[variable].score = after;
  if ((before > 0) == (after > 0)) return;
  after > 0 ? improving_.insert(variable) : improving_.remove(variable);
}

void ClauseWeighting::flip(int32_t variable) {
  const int32_t now_true = 2 * variable + values_[variable];
  const int64_t gain = variables_[variable].score;
  values_[variable] ^= 1;
  variables_[variable].flipped_at = ++flips_;
  if (!changed_.has(variable)) changed_.insert(variable);
  auto add_to_others = [&](int32_t clause, int64_t amount) {
    for (int32_t literal : literals_[clause]) {
      if (literal / 2 != variable) add_score(literal / 2, amount);
    }
    steps_ += int64_t(literals_[clause].size);
  };
  for (int32_t clause : occurrences_[now_true]) {
    Clause& state = clauses_[clause];
    if (state.true_count == 0) {
      add_to_others(clause, -state.weight);
      mark_satisfied(clause);
    } else if (state.true_count == 1) {
      add_score(state.true_variables, state.weight);
    }
    ++state.true_count;
    state.true_variables ^= variable;
  }
  for (int32_t clause : occurrences_[now_true ^ 1]) {
    Clause& state = clauses_[clause];
    --state.true_count;
    state.true_variables ^= variable;
    if (state.true_count == 0) {
      add_to_others(clause, state.weight);
      mark_falsified(clause);
    } else if (state.true_count == 1) {
      add_score(state.true_variables, -state.weight);
    }
  }
  add_score(variable, -2 * gain);
  steps_ += int64_t(4 + occurrences_[now_true].size + occurrences_[now_true ^ 1].size);
}

inline void ClauseWeighting::mark_falsified(int32_t clause) {
  (is_hard(clause) ? falsified_hard_ : falsified_soft_).insert(clause);
  cost_ += original_weights_[clause];
}

inline void ClauseWeighting::mark_satisfied(int32_t clause) {
  (is_hard(clause) ? falsified_hard_ : falsified_soft_).remove(clause);
  cost_ -= original_weights_[clause];
}

void ClauseWeighting::record_if_best() {
  if (cost_ >= best_cost_ || !falsified_hard_.members.empty()) return;
  best_cost_ = cost_;
  for (int32_t variable : changed_.members) {
    best_values_[variable] = values_[variable];
    changed_.place[variable] = -1;
  }
  changed_.members.clear();
}

inline int64_t ClauseWeighting::step_of(int32_t clause) const {
  if (is_hard(clause)) return int64_t(style_.hard_step * kUnit);
  return int64_t(style_.soft_step * unit_per_weight_ * double(original_weights_[clause])) + 1;
}

void ClauseWeighting::add_weight(int32_t clause, int64_t amount) {
  Clause& state = clauses_[clause];
  state.weight += amount;
  if (state.true_count == 1) add_score(state.true_variables, -amount);
  if (state.true_count > 0) return;
  for (int32_t literal : literals_[clause]) add_score(literal / 2, amount);
  steps_ += int64_t(literals_[clause].size);
}

inline void ClauseWeighting::raise(int32_t clause) {
  if (raises_[clause] == INT32_MAX) return;
  if (raises_[clause]++ == 0) raised_.push_back(clause);
  add_weight(clause, step_of(clause));
}

void ClauseWeighting::reweigh() {
  for (int32_t clause : falsified_hard_.members) raise(clause);
  // Soft weights rise only while the cost is no better than the best.
  const bool may_raise_soft =
      !style_.raises_soft_only_if_feasible || falsified_hard_.members.empty();
  if (cost_ >= best_cost_ && may_raise_soft)
    style_.soft_growth > 0 ? raise_all_soft() : raise_soft();
  if (style_.decay_period > 0 && ++optima_since_decay_ >= style_.decay_period) decay();
}

void ClauseWeighting::raise_soft() {
  for (int32_t clause : falsified_soft_.members) {
    if (raises_[clause] < style_.soft_raises) raise(clause);
  }
  steps_ += int64_t(falsified_soft_.members.size() / 2);
}

void ClauseWeighting::raise_all_soft() {
  soft_level_ = style_.soft_growth * (soft_level_ + style_.soft_step);
  // A pass over many soft clauses waits until the level has moved enough to matter.
  if (soft_level_ < applied_soft_level_ * (1 + std::min(0.05, 1e-5 * double(soft_clauses_.size()))))
    return;
  if (soft_level_ > kHighestSoftLevel) {
    soft_level_ /= 8;
    for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
      const int64_t excess = clauses_[clause].weight - step_of(clause);
      if (is_hard(clause) && excess > 0) add_weight(clause, -excess / 8 * 7);
    }
    steps_ += int64_t(clauses_.size());
  }
  applied_soft_level_ = soft_level_;
  for (int32_t clause : soft_clauses_) {
    const double weight = soft_level_ * unit_per_weight_ * double(original_weights_[clause]);
    add_weight(clause, int64_t(weight) + 1 - clauses_[clause].weight);
  }
  steps_ += int64_t(soft_clauses_.size() / 2);
}

void ClauseWeighting::decay() {
  optima_since_decay_ = 0;
  steps_ += int64_t(raised_.size());
  size_t kept = 0;
  for (int32_t clause : raised_) {
    add_weight(clause, -step_of(clause));
    if (--raises_[clause] > 0) raised_[kept++] = clause;
  }
  raised_.resize(kept);
}

}  // namespace gwsat
