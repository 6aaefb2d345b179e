#include "search/constraint_weighting.hpp"

namespace gwsat {
namespace {

constexpr size_t kSampleSize = 40;
constexpr double kLeastGain = 1e-6;  // gains are floats, and drift

}  // namespace

ConstraintWeighting::ConstraintWeighting(const Formula& formula, uint64_t seed)
    : costs_(2 * size_t(formula.variable_count)),
      random_(seed),
      variables_(size_t(formula.variable_count)) {
  Array<int64_t> coefficients;
  Array<uint8_t> is_in_objective(variables_.size());
  double total = 0, soft_count = 0;
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto clause = formula.clauses[index];
    const uint64_t cost = formula.weights[index];
    total += double(cost), soft_count += cost > 0;
    for (int32_t literal : clause) is_in_objective[std::abs(literal) - 1] |= cost > 0;
    if (cost && clause.size == 1) {
      costs_[literal_index(-clause[0])] += cost;
    } else {
      coefficients.resize(coefficients.size() + clause.size, 1);
      add_row(clause, &coefficients.back() + 1 - clause.size, 1, cost);
    }
  }
  const Sums& sums = formula.sums;
  for (size_t sum = 0; sum < sums.size(); ++sum)
    add_row(sums.terms[sum], sums.coefficients_of(sum).begin(), sums.degrees[sum], 0);
  coefficients.insert(coefficients.end(), sums.coefficients.begin(), sums.coefficients.end());
  occurrences_ = Rows<SumOccurrence>::gather(costs_.size(), [&](auto put) {
    const int64_t* next = coefficients.data();
    for (int32_t row = 0; size_t(row) < rows_.size(); ++row)
      for (const Term& term : terms_[row]) put(size_t(term.literal), SumOccurrence{*next++, row});
  });
  for (int32_t variable = 0; size_t(variable) < variables_.size(); ++variable)
    if (is_in_objective[variable]) objective_variables_.push_back(variable);
  if (total > 0) cost_unit_ = soft_count / total;
}

void ConstraintWeighting::add_row(Span<const int32_t> literals, const int64_t* coefficients,
                                  int64_t degree, uint64_t cost) {
  const int64_t* const end = coefficients + literals.size;
  const double unit = double(literals.size) / std::accumulate(coefficients, end, 0.0);
  rows_.push_back({0, *std::max_element(coefficients, end), unit, 0, cost});
  degrees_.push_back(degree);
  for (int32_t literal : literals)
    terms_.items.push_back({float(unit * double(*coefficients++)), literal_index(literal)});
  terms_.close_row();
}

void ConstraintWeighting::restart(Span<const bool> values, const SumStyle& style) {
  require_size(values.size, variables_.size());
  style_ = style;
  values_.assign(values.begin(), values.end());
  best_values_ = values_;
  broken_.reset(rows_.size()), changed_.reset(variables_.size());
  cost_ = 0, best_cost_ = UINT64_MAX;
  objective_weight_ = wanted_objective_weight_ = 0;
  for (size_t row = 0; row < rows_.size(); ++row) rows_[row].surplus = -degrees_[row];
  for (int32_t variable = 0; size_t(variable) < values.size; ++variable) {
    const int32_t literal = 2 * variable + !values[variable];
    for (auto [coefficient, row] : occurrences_[literal]) rows_[row].surplus += coefficient;
    cost_ += costs_[literal];
  }
  for (int32_t index = 0; size_t(index) < rows_.size(); ++index) {
    Row& row = rows_[index];
    row.weight = row.cost ? cost_unit_ * double(row.cost) / (1 + style.offset) : 1;
    if (row.surplus < 0) row.cost ? void(cost_ += row.cost) : broken_.insert(index);
  }
  improving_.reset(variables_.size());
  for (int32_t index = 0; size_t(index) < variables_.size(); ++index) {
    const int32_t literal = 2 * index + !values_[index];
    variables_[index].hard_gain = 0;
    variables_[index].soft_gain =
        cost_unit_ * (double(costs_[literal]) - double(costs_[literal ^ 1]));
    classify(index);
  }
  for (int32_t row = 0; size_t(row) < rows_.size(); ++row) add_gains(row, rows_[row].weight);
  record_if_best();
}

int64_t ConstraintWeighting::run(int64_t steps, uint64_t target) {
  if (values_.size() != variables_.size()) throw std::logic_error("restart() must come first");
  for (steps_ = 0; steps_ < steps && best_cost_ > target; ++steps_) {
    if (const int32_t variable = pick_improving(); variable >= 0) {
      flip(variable), record_if_best();
      continue;
    }
    bool has_gained = false;
    for (int32_t tried = 1; tried <= style_.tries && !has_gained; ++tried)
      has_gained = try_compound_move(false);
    if (has_gained) continue;
    reweigh();
    if (random_.uniform() < style_.forced) try_compound_move(true);
  }
  return steps_;
}

inline bool ConstraintWeighting::is_better(int32_t variable, int32_t other) const {
  if (other < 0) return true;
  const double lead = gain_of(variable) - gain_of(other);
  if (std::abs(lead) > kLeastGain) return lead > 0;
  return variables_[variable].flipped_at < variables_[other].flipped_at;
}

int32_t ConstraintWeighting::pick_improving() {
  const auto& candidates = improving_.members;
  const bool takes_all = candidates.size() <= kSampleSize;
  const size_t count = std::min(candidates.size(), kSampleSize);
  int32_t best = -1;
  for (size_t drawn = 0; drawn < count; ++drawn) {
    const int32_t variable = candidates[takes_all ? drawn : random_.below(candidates.size())];
    const bool is_tabu = !chain_.empty() && variables_[variable].flipped_at > tabu_from_;
    if (!is_tabu && is_better(variable, best)) best = variable;
  }
  steps_ += 2 * int64_t(count);
  return best;
}

// The best of a few flips that help a random broken constraint, or if there is none, the cost.
int32_t ConstraintWeighting::pick_helper() {
  int32_t best = -1;
  size_t wanted = 1 + random_.below(kSampleSize / 4), drawn = 0;
  if (broken_.members.empty()) {
    for (; wanted && drawn < 10 * kSampleSize; ++drawn) {
      const int32_t variable = objective_variables_[random_.below(objective_variables_.size())];
      if (variables_[variable].soft_gain < kLeastGain) continue;
      if (--wanted, is_better(variable, best)) best = variable;
    }
  } else {
    const auto terms = terms_[broken_.members[random_.below(broken_.members.size())]];
    for (; wanted && drawn < 10 * terms.size; ++drawn) {
      const int32_t literal = terms[random_.below(terms.size)].literal;
      if (holds(literal)) continue;
      if (--wanted, is_better(literal / 2, best)) best = literal / 2;
    }
  }
  steps_ += 2 * int64_t(drawn);
  return best;
}

// Tells whether it has kept its flips.
bool ConstraintWeighting::try_compound_move(bool is_forced) {
  double total = 0;
  tabu_from_ = flips_;
  for (int32_t variable = pick_helper(); variable >= 0; variable = pick_improving()) {
    total += gain_of(variable);
    const bool is_last = int32_t(chain_.size()) + 1 >= style_.depth;
    if (is_last && !is_forced && total <= kLeastGain) break;
    flip(variable), record_if_best();
    chain_.push_back(variable);
    if (total > kLeastGain || is_last) break;
  }
  const bool is_kept = is_forced || total > kLeastGain;
  for (; !chain_.empty(); chain_.pop_back())
    if (!is_kept) flip(chain_.back());
  return is_kept;
}

inline double ConstraintWeighting::penalty(double surplus) const {
  return surplus < -1e-6 ? style_.offset - surplus : 0;
}

inline void ConstraintWeighting::classify(int32_t variable) {
  const bool improves = gain_of(variable) > kLeastGain;
  if (improves != improving_.has(variable))
    improves ? improving_.insert(variable) : improving_.remove(variable);
}

void ConstraintWeighting::flip(int32_t variable) {
  const int32_t now_true = 2 * variable + values_[variable];
  Variable& own = variables_[variable];
  values_[variable] ^= 1;
  own = {-own.hard_gain, -own.soft_gain, ++flips_};
  classify(variable);
  if (!changed_.has(variable)) changed_.insert(variable);
  cost_ += costs_[now_true] - costs_[now_true ^ 1];
  for (auto [coefficient, row] : occurrences_[now_true]) shift(row, coefficient, variable);
  for (auto [coefficient, row] : occurrences_[now_true ^ 1]) shift(row, -coefficient, variable);
  steps_ += int64_t(8 + 2 * (occurrences_[now_true].size + occurrences_[now_true ^ 1].size));
}

// Changes a row's surplus, and the gains of its other variables.
inline void ConstraintWeighting::shift(int32_t index, int64_t amount, int32_t flipped) {
  Row& row = rows_[index];
  const int64_t before = row.surplus, after = row.surplus += amount;
  if (std::min(before, after) >= row.largest) return;
  if ((before < 0) != (after < 0)) {
    if (row.cost) {
      cost_ += after < 0 ? row.cost : -row.cost;
    } else {
      after < 0 ? broken_.insert(index) : broken_.remove(index);
    }
  }
  const double old = row.unit * double(before), now = row.unit * double(after);
  const double common = penalty(now) - penalty(old);
  for (const Term& term : terms_[index]) {
    const double change = holds(term.literal) ? -term.size : term.size;
    const double gain = common - penalty(now + change) + penalty(old + change);
    if (gain == 0 || term.literal / 2 == flipped) continue;
    Variable& variable = variables_[term.literal / 2];
    (row.cost ? variable.soft_gain : variable.hard_gain) += row.weight * gain;
    classify(term.literal / 2);
  }
  steps_ += int64_t(terms_[index].size);
}

void ConstraintWeighting::add_gains(int32_t index, double weight) {
  const Row& row = rows_[index];
  if (row.surplus >= row.largest) return;
  const double surplus = row.unit * double(row.surplus);
  for (const Term& term : terms_[index]) {
    const double gain =
        penalty(surplus) - penalty(surplus + (holds(term.literal) ? -term.size : term.size));
    Variable& variable = variables_[term.literal / 2];
    (row.cost ? variable.soft_gain : variable.hard_gain) += weight * gain;
    classify(term.literal / 2);
  }
  steps_ += int64_t(terms_[index].size);
}

void ConstraintWeighting::reweigh() {
  for (int32_t row : broken_.members) ++rows_[row].weight, add_gains(row, 1);
  if (broken_.members.empty()) wanted_objective_weight_ += style_.objective_step;
  // A pass over many variables waits until the weight has moved enough to matter.
  const double least_change = std::min(0.05, 1e-5 * double(objective_variables_.size()));
  if (wanted_objective_weight_ <= objective_weight_ * (1 + least_change)) return;
  objective_weight_ = wanted_objective_weight_;
  for (int32_t variable : objective_variables_) classify(variable);
  steps_ += int64_t(objective_variables_.size() / 2);
}

void ConstraintWeighting::record_if_best() {
  if (cost_ >= best_cost_ || !broken_.members.empty()) return;
  best_cost_ = cost_;
  for (int32_t variable : changed_.members)
    best_values_[variable] = values_[variable], changed_.place[variable] = -1;
  changed_.members.clear();
}

}  // namespace gwsat
