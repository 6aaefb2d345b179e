#include "sat/incremental_engine.hpp"

namespace gwsat {

int32_t IncrementalEngine::number_at(std::vector<int32_t>& numbers, size_t place) {
  if (place >= numbers.size()) numbers.resize(place + 1);
  if (!numbers[place]) numbers[place] = new_variable();
  return numbers[place];
}

int32_t IncrementalEngine::translate(int32_t literal) {
  const int32_t variable = std::abs(literal);
  const int32_t number = variable < kFirstAuxiliary
                             ? number_at(own_, size_t(variable - 1))
                             : number_at(auxiliaries_, size_t(variable - kFirstAuxiliary));
  return literal > 0 ? number : -number;
}

void IncrementalEngine::translate_row(Span<const int32_t> literals, int32_t rule) {
  row_.clear();
  for (int32_t literal : literals) row_.push_back(translate(literal));
  if (rule) row_.push_back(-number_at(selectors_, size_t(rule - 1)));
}

bool IncrementalEngine::load(const GrowingFormula& formula, int64_t steps,
                             std::vector<int32_t>& soft_literals) {
  const int64_t end = steps_ + steps;
  for (size_t& index = loaded_.clauses; index < formula.hard.size; ++index) {
    if (steps_ > end) return false;
    translate_row(formula.clauses[index], formula.rule_of_clause(index));
    if (!formula.hard[index]) {
      const bool is_unit = row_.size() == 1;
      soft_literals.push_back(is_unit ? row_[0] : new_variable());
      steps_ += 20;
      if (is_unit) continue;
      row_.push_back(-soft_literals.back());
    }
    add_clause_under_trail({row_.data(), row_.size()});
  }
  for (size_t& index = loaded_.sums; index < formula.sums.size(); ++index) {
    if (steps_ > end) return false;
    const auto given = formula.sums.coefficients_of(index);
    const int64_t degree = formula.sums.degrees[index];
    translate_row(formula.sums.terms[index], formula.rule_of_sum(index));
    coefficients_.assign(given.begin(), given.end());
    coefficients_.resize(row_.size(), degree);  // the selector's
    const int64_t starts[] = {0, int64_t(row_.size())};
    add_sums({{{row_.data(), row_.size()}, {starts, 2}},
              {coefficients_.data(), coefficients_.size()},
              {&degree, 1}});
  }
  return true;
}

void IncrementalEngine::write_model(Span<bool> values, size_t own_count) const {
  const auto write = [&](const std::vector<int32_t>& numbers, size_t first, size_t count) {
    for (size_t place = 0; place < std::min(count, numbers.size()); ++place)
      values[first + place] = numbers[place] && is_true(literal_index(numbers[place]));
  };
  write(own_, 0, own_count), write(auxiliaries_, own_count, values.size - own_count);
}

}  // namespace gwsat
