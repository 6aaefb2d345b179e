#include "check/cut_step.hpp"

namespace gwsat::check {
namespace {

// With these limits, no number passes 2^123.
constexpr size_t kMostRows = 1 << 20, kMostSteps = 1 << 20;
constexpr int64_t kLargest = int64_t(1) << 40;
constexpr int64_t kLargestCover = 4096;  // for the time that its table takes

Row read_row(VarintReader& numbers, int32_t variable_count) {
  Row row{numbers.next_literals(variable_count), {}, int64_t(numbers.next_below(kLargest))};
  for (size_t count = row.literals.size(); count > 0; --count)
    row.coefficients.push_back(int64_t(numbers.next_below(kLargest)));
  return row;
}

// Under the root's values: weakens away the literals that `stated` lacks, and saturates.
bool implies(const Linear& derived, const Row& stated, const ClauseBase& root) {
  std::map<int32_t, Wide> allowed;
  Wide wanted = stated.least, least = derived.least;
  for (size_t at = 0; at < stated.literals.size(); ++at) {
    allowed[stated.literals[at]] += stated.coefficients[at];
    if (root.value(stated.literals[at]) > 0) wanted -= stated.coefficients[at];
  }
  if (wanted <= 0 || root.is_refuted()) return true;
  for (auto [variable, slope] : derived.slopes) {
    const int32_t literal = slope > 0 ? variable : -variable;
    const Wide coefficient = slope > 0 ? slope : -slope;
    if (slope < 0) least += coefficient;
    if (root.value(literal) < 0) continue;
    if (root.value(literal) > 0 || !allowed.count(literal)) {
      least -= coefficient;
    } else if (std::min(coefficient, wanted) > allowed[literal]) {
      return false;
    }
  }
  return least >= wanted;
}

}  // namespace

Cut checked_cut(VarintReader& numbers, const std::vector<Row>& rows, const ClauseBase& root) {
  const Wide divisor = numbers.next_below(size_t(INT64_MAX)),
             steps = numbers.next_below(kMostSteps);
  require(divisor > 0 && steps > 0, "a cut's divisor or scale is 0");
  // Each row is the equation sum(terms) - surplus = least, where the surplus is an integer >= 0.
  std::map<size_t, Wide> parts;
  Linear equation, derived;
  for (size_t count = numbers.next_below(kMostRows); count > 0; --count) {
    const size_t index = numbers.next_below(rows.size());
    const Row& row = rows[index];
    const Wide multiplier = numbers.next();
    const bool is_narrow = -kLargest < multiplier && multiplier < kLargest && row.size() < kLargest;
    require(is_narrow, "a cut's numbers are too large");
    require(parts.emplace(index, multiplier).second, "a cut lists a row twice");
    equation.add(row, multiplier);
  }
  const Literals listed = numbers.next_literals(root.variable_count());
  const std::set<int32_t> complemented(listed.begin(), listed.end());
  for (auto [variable, slope] : equation.slopes)
    if (complemented.count(variable)) equation.least -= slope;
  const Rounding round{divisor, steps, ((equation.least - 1) % divisor + divisor) % divisor + 1};
  derived.least = round(equation.least);
  for (auto [variable, slope] : equation.slopes) {
    complemented.count(variable) ? derived.add(-variable, round(-slope))
                                 : derived.add(variable, round(slope));
  }
  for (auto [row, multiplier] : parts) derived.add(rows[row], round(-multiplier));
  Row stated = read_row(numbers, root.variable_count());
  require(implies(derived, stated, root), "a cut does not follow by rounding");
  return {std::move(parts),    complemented,       round,
          std::move(equation), std::move(derived), std::move(stated)};
}

// Making a literal false has a weight in the source and a value in the stated row. No choice within
// the weight that the source can spare may pass the value that the stated row can spare.
Row checked_cover(VarintReader& numbers, const std::vector<Row>& rows, const ClauseBase& root) {
  const Row& source = rows[numbers.next_below(rows.size())];
  Row stated = read_row(numbers, root.variable_count());
  std::map<int32_t, std::pair<Wide, Wide>> items;
  Wide spare_weight = -source.least, spare_value = -stated.least;
  for (size_t at = 0; at < source.literals.size(); ++at)
    if (root.value(source.literals[at]) >= 0)
      items[source.literals[at]].first += source.coefficient(at);
  for (size_t at = 0; at < stated.literals.size(); ++at)
    if (root.value(stated.literals[at]) >= 0)
      items[stated.literals[at]].second += stated.coefficient(at);
  for (auto [literal, item] : items) spare_weight += item.first, spare_value += item.second;
  require(spare_value < kLargestCover, "a cover's numbers are too large");
  // The least weight that has each value, or more.
  std::vector<Wide> lightest(size_t(std::max<Wide>(spare_value + 2, 1)), spare_weight + 1);
  lightest[0] = 0;
  for (auto [literal, item] : items) {
    for (size_t value = lightest.size() - 1; value > 0 && item.second && !root.value(literal);
         --value) {
      const Wide before = lightest[size_t(std::max<Wide>(value - item.second, 0))];
      lightest[value] = std::min(lightest[value], before + item.first);
    }
  }
  require(root.is_refuted() || lightest.back() > spare_weight,
          "a cover does not follow from its row");
  return stated;
}

}  // namespace gwsat::check
