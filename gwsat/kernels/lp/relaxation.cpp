#include "lp/relaxation.hpp"

#include <cmath>
#include <unordered_map>

#include "shared/random.hpp"

namespace gwsat {
namespace {

constexpr double kWidestCosts = 1e6;  // in the LP's unit; larger ones upset its tolerances
constexpr double kLeastViolation = 1e-5;
constexpr size_t kLeastNewRows = 500;  // or as many as the LP has, in one round
constexpr size_t kEntriesPerLine = 8;  // what a line costs in memory besides its own
constexpr int kLargestShift = 60;      // as the checker allows

uint64_t hash_of(Span<const Term> terms, bool negates) {
  uint64_t hash = 0;
  for (Term term : terms)
    hash +=
        Random(Random(uint64_t(term.literal ^ negates)).next() + uint64_t(term.coefficient)).next();
  return hash;
}

}  // namespace

LpRelaxation::LpRelaxation(const Formula& formula, const Cdcl& values, Array<uint64_t> costs)
    : values_(values), costs_(std::move(costs)) {
  Literal selector = 2 * formula.variable_count;
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto clause = formula.clauses[index];
    const bool is_row = formula.hard[index] || clause.size > 1;
    for (size_t at = 0; at < clause.size * is_row; ++at)
      terms_.items.push_back({1, literal_index(clause[at])});
    if (is_row && !formula.hard[index]) terms_.items.push_back({1, (selector += 2) - 1});
    terms_.close_row(), rows_.push_back({1, -1, false, is_row});
    objective_step_ = std::gcd(objective_step_, formula.weights[index]);
  }
  for (size_t sum = 0; sum < formula.sums.size(); ++sum) {
    const int64_t* next = formula.sums.coefficients_of(sum).begin();
    for (int32_t literal : formula.sums.terms[sum])
      terms_.items.push_back({*next++, literal_index(literal)});
    terms_.close_row(), rows_.push_back({formula.sums.degrees[sum]});
  }
  if (formula.sums.size()) pair_opposite_rows(formula.clauses.size());
  Array<double> sizes;
  for (uint64_t cost : costs_)
    if (cost) sizes.push_back(double(cost));
  std::sort(sizes.begin(), sizes.end());
  if (!sizes.empty()) unit_ = std::max(sizes[sizes.size() / 2], sizes.back() / kWidestCosts);
  objective_step_ = std::max<uint64_t>(objective_step_, 1);
  // It breaks the ties on which the simplex would stall, and costs the bound a little.
  perturbation_ = std::clamp(1e-3 * double(objective_step_) / unit_, 1e-7, 2e-5);
  steps_ += 10 * int64_t(terms_.items.size());
}

void LpRelaxation::pair_opposite_rows(size_t first_sum) {
  std::unordered_map<uint64_t, int32_t> sums;
  for (auto row = int32_t(first_sum); size_t(row) < rows_.size(); ++row)
    sums.emplace(hash_of(terms_[row], true), row);
  Array<int64_t> coefficients(costs_.size());
  for (int32_t row = 0; size_t(row) < rows_.size(); ++row) {
    const auto found = sums.find(hash_of(terms_[row], false));
    if (found == sums.end() || rows_[row].opposite >= 0 || rows_[found->second].opposite >= 0)
      continue;
    const auto own = terms_[row], other = terms_[found->second];
    for (Term term : own) coefficients[term.literal] = term.coefficient;
    const auto matches = [&](Term term) {
      return coefficients[term.literal ^ 1] == term.coefficient;
    };
    if (own.size == other.size && std::all_of(other.begin(), other.end(), matches))
      rows_[row].opposite = found->second, rows_[found->second].opposite = row;
    for (Term term : own) coefficients[term.literal] = 0;
  }
}

int32_t LpRelaxation::add_row(Span<const Term> terms, int64_t degree) {
  terms_.items.insert(terms_.items.end(), terms.begin(), terms.end());
  terms_.close_row(), rows_.push_back({degree});
  return int32_t(rows_.size() - 1);
}

void LpRelaxation::activate(int32_t row) {
  if (rows_[row].is_in_lp) return;
  const size_t entries = promised_entries_ + terms_[row].size + kEntriesPerLine;
  if (entries > most_entries) return void(is_full = true);
  promised_entries_ = entries, new_rows_.push_back(row), rows_[row].is_in_lp = true;
  if (rows_[row].opposite >= 0) rows_[rows_[row].opposite].is_in_lp = true;
}

void LpRelaxation::retire_rows(int32_t first) {
  for (size_t row = size_t(first); row < rows_.size(); ++row)
    rows_[row].is_lazy &= rows_[row].is_in_lp;
}

void LpRelaxation::activate_violated(const Array<uint8_t>& is_covered) {
  Array<std::pair<double, int32_t>> violated;
  for (int32_t row = 0; size_t(row) < rows_.size(); ++row) {
    if (rows_[row].is_in_lp || !rows_[row].is_lazy) continue;
    const auto terms = terms_[row];
    double missing = double(rows_[row].degree), largest = 0;
    for (const Term* term = terms.begin(); term < terms.end() && missing > 0; ++term, ++steps_) {
      missing -= double(term->coefficient) * truths_[term->literal];
      largest = std::max(largest, double(term->coefficient));
    }
    if (missing <= kLeastViolation * largest) continue;
    if (terms.size == 2 && !is_covered.empty() && is_covered[terms[0].literal] &&
        is_covered[terms[1].literal])
      continue;
    // The noise spreads the choice among equals over the formula.
    const double noise = 1 + 0.01 * Random(uint64_t(row + steps_)).uniform();
    violated.emplace_back(-missing / largest / std::sqrt(double(terms.size)) * noise, row);
  }
  steps_ += 2 * int64_t(rows_.size());
  std::sort(violated.begin(), violated.end());
  violated.resize(std::min(violated.size(), std::max(kLeastNewRows, lines_.size())));
  for (auto [violation, row] : violated) activate(row);
}

void LpRelaxation::choose_columns() {
  const size_t count = values_.variable_count();
  costs_.resize(2 * count), truths_.resize(2 * count), columns_.assign(count, -1);
  variables_.clear();
  fixed_count_ = values_.trail().size(), fixed_cost_ = 0;
  for (int32_t variable = 0; size_t(variable) < count; ++variable) {
    const bool is_true = values_.is_true(2 * variable);
    fixed_cost_ += costs_[2 * variable + !is_true];
    truths_[2 * variable] = is_true, truths_[2 * variable + 1] = !is_true;
    if (values_.is_free(2 * variable))
      columns_[variable] = int32_t(variables_.size()), variables_.push_back(variable);
  }
}

bool LpRelaxation::update(int32_t most_idle_solves) {
  const bool has_new_rows = !new_rows_.empty(), is_first = truths_.empty();
  const bool has_new_columns =
      values_.level() == 0 && (is_first || columns_.size() < values_.variable_count() ||
                               10 * (values_.trail().size() - fixed_count_) > variables_.size());
  if (!has_new_rows && !has_new_columns && most_idle_solves > 0) return false;
  const Array<int32_t> old_columns = columns_;
  const Array<Line> old_lines = std::move(lines_);
  const size_t old_count = variables_.size();
  if (has_new_columns) choose_columns();
  Array<int8_t> sides;
  Array<double> weights;
  const auto inherit = [&](int64_t old, int8_t side) {
    sides.push_back(old < 0 ? side : simplex_.state().sides[size_t(old)]);
    weights.push_back(old < 0 ? 1 : simplex_.state().weights[size_t(old)]);
  };
  Simplex::Problem problem{{},
                           perturbed_costs(),
                           Array<double>(variables_.size(), 0),
                           Array<double>(variables_.size(), 1),
                           variables_.size()};
  for (int32_t variable : variables_)
    inherit(size_t(variable) < old_columns.size() ? old_columns[variable] : -1, 1);
  lines_.clear(), exact_.clear(), promised_entries_ = 0;
  for (size_t line = 0; line < old_lines.size(); ++line) {
    Row& row = rows_[old_lines[line].row];
    if (old_lines[line].idle_solves > most_idle_solves &&
        !simplex_.state().sides[old_count + line]) {
      row.is_in_lp = false;
      if (row.opposite >= 0) rows_[row.opposite].is_in_lp = false;
    } else {
      add_line(old_lines[line].row, old_lines[line].idle_solves, problem),
          inherit(int64_t(old_count + line), 0);
    }
  }
  for (int32_t row : new_rows_) add_line(row, 0, problem), inherit(-1, 0);
  new_rows_.clear();
  simplex_.load(std::move(problem), std::move(sides), std::move(weights));
  return has_new_rows || has_new_columns;
}

void LpRelaxation::add_line(int32_t index, int32_t idle_solves, Simplex::Problem& problem) {
  const Row& row = rows_[index];
  int64_t constant = 0, total = 0, highest = 0, largest = 1;
  for (auto [coefficient, literal] : terms_[index]) {
    const int32_t column = columns_[literal / 2];
    total += coefficient;
    if (column < 0 ? values_.is_true(literal) : literal & 1) constant += coefficient;
    if (column < 0) continue;
    exact_.items.push_back({literal & 1 ? -coefficient : coefficient, column});
    highest += coefficient * !(literal & 1), largest = std::max(largest, coefficient);
  }
  exact_.close_row();
  // Without an opposite row, the upper side is out of reach, and gets no multiplier.
  const int64_t lower = row.degree - constant;
  const int64_t upper = row.opposite < 0 ? std::max(highest, lower) + largest
                                         : total - rows_[row.opposite].degree - constant;
  const double scale = 1 / double(largest);
  lines_.push_back({index, lower, upper, scale, idle_solves});
  for (auto [coefficient, column] : exact_[exact_.size() - 1])
    problem.rows.items.push_back({column, scale * double(coefficient)});
  problem.rows.close_row(), problem.costs.push_back(0);
  problem.lower.push_back(-scale * double(std::max(lower, upper))),
      problem.upper.push_back(-scale * double(lower));
  promised_entries_ += terms_[index].size + kEntriesPerLine,
      steps_ += 10 + 4 * int64_t(terms_[index].size);
}

Array<double> LpRelaxation::perturbed_costs() const {
  Array<double> slopes;
  for (int32_t variable : variables_) {
    const double slope = double(Wide(costs_[2 * variable]) - costs_[2 * variable + 1]) / unit_;
    slopes.push_back(slope + std::copysign(perturbation_, slope) *
                                 (0.5 + Random(uint64_t(name_of(variable))).uniform()));
  }
  return slopes;
}

void LpRelaxation::set_names(Span<const int32_t> names) {
  names_.assign(names.begin(), names.end());
  if (names.size)
    name_shift_ = *std::max_element(names.begin(), names.end()) + 1 - int32_t(names.size);
}

bool LpRelaxation::sharpen() {
  if (perturbation_ < 1e-10) return false;
  perturbation_ /= 30;
  simplex_.set_costs(perturbed_costs());
  return true;
}

LpStatus LpRelaxation::solve(uint64_t ceiling, int64_t most_pivots, int64_t most_steps) {
  for (size_t column = 0; column < variables_.size(); ++column) {
    const Literal positive = 2 * variables_[column];
    simplex_.set_bounds(column, values_.is_true(positive), !values_.is_false(positive));
  }
  steps_ += 2 * int64_t(variables_.size());
  const double room = double(Wide(ceiling) - fixed_cost_) / unit_;
  const double noise =
      1.5 * perturbation_ * double(variables_.size()) + 1e-9 * (1 + std::abs(room));
  return simplex_.solve(room + noise, most_pivots, most_steps);
}

void LpRelaxation::keep_point() {
  simplex_.write_point(point_);
  for (size_t column = 0; column < variables_.size(); ++column) {
    const Literal positive = 2 * variables_[column];
    truths_[positive + 1] = 1 - (truths_[positive] = std::clamp(point_[column], 0.0, 1.0));
  }
  for (size_t line = 0; line < lines_.size(); ++line) {
    const bool is_tight = simplex_.state().sides[variables_.size() + line];
    lines_[line].idle_solves = is_tight ? 0 : lines_[line].idle_solves + 1;
  }
  steps_ += 2 * int64_t(point_.size());
}

double LpRelaxation::reduced_cost(int32_t variable) const {
  return columns_[variable] < 0 ? INFINITY
                                : unit_ * simplex_.state().reduced_costs[columns_[variable]];
}

LpBound LpRelaxation::exact_bound(LpStatus status, uint64_t ceiling) {
  duals_.resize(lines_.size());
  if (status == LpStatus::kInfeasible) {  // a Farkas ray, as long as multipliers can be
    double longest = 1e-300;
    for (size_t line = 0; line < lines_.size(); ++line)
      longest =
          std::max(longest, std::abs(duals_[line] = simplex_.ray()[line] * lines_[line].scale));
    for (double& dual : duals_) dual = dual / longest * 0x1p61;
    if (LpBound found = combine(duals_, ceiling); found.bound > ceiling) return found;
  }
  for (size_t line = 0; line < lines_.size(); ++line)
    duals_[line] = simplex_.dual(line) * lines_[line].scale * unit_;
  return combine(duals_, ceiling);
}

LpBound LpRelaxation::combine(const Array<double>& duals, uint64_t ceiling) {
  // The multipliers add up to 2^61 at most, as a row's coefficients do, so no sum leaves 128 bits.
  double total = 0;
  for (double dual : duals)
    if (std::isfinite(dual)) total += std::abs(dual);
  const int room = 61 - std::ilogb(std::clamp(total, 1e-30, 1e300)) - 1;
  LpBound found{0, {}, {}, std::clamp(room, 0, kLargestShift), {}};
  const double factor = std::ldexp(1, std::min(room, kLargestShift));
  const Wide one = Wide(1) << found.shift;
  Wide sum = fixed_cost_ * one;
  reduced_costs_.resize(variables_.size());
  for (size_t column = 0; column < variables_.size(); ++column) {
    const Literal positive = 2 * variables_[column];
    reduced_costs_[column] = (Wide(costs_[positive]) - costs_[positive + 1]) * one;
  }
  for (size_t index = 0; index < lines_.size(); ++index) {
    const Line& line = lines_[index];
    const int64_t multiplier = std::isfinite(duals[index]) ? std::llrint(duals[index] * factor) : 0;
    const int32_t row = multiplier > 0 ? line.row : rows_[line.row].opposite;
    if (!multiplier || row < 0) continue;
    found.rows.push_back(row), found.multipliers.push_back(std::abs(multiplier));
    sum += Wide(multiplier) * (multiplier > 0 ? line.lower : line.upper);
    for (auto [coefficient, column] : exact_[index])
      reduced_costs_[column] -= Wide(multiplier) * coefficient;
    steps_ += 2 * int64_t(exact_[index].size);
  }
  for (size_t column = 0; column < variables_.size(); ++column) {
    const Literal positive = 2 * variables_[column];
    if (values_.is_free(positive) ? reduced_costs_[column] < 0 : values_.is_true(positive))
      sum += reduced_costs_[column];
  }
  steps_ += int64_t(6 * variables_.size() + 4 * lines_.size());
  const Wide slack = ceiling * one - sum;
  if (slack < 0) return found.bound = ceiling + 1, found;
  if (sum > 0)
    found.bound = (uint64_t((sum - 1) >> found.shift) / objective_step_ + 1) * objective_step_;
  for (size_t column = 0; column < variables_.size(); ++column) {
    const Wide cost = reduced_costs_[column];
    if ((cost > slack || -cost > slack) && values_.is_free(2 * variables_[column]))
      found.implied.push_back(2 * variables_[column] + (cost > 0));
  }
  return found;
}

}  // namespace gwsat
