#include "check/row_checker.hpp"

#include "check/cut_step.hpp"

namespace gwsat::check {
namespace {

// So that no sum leaves 128 bits.
constexpr size_t kLargestShift = 60;
constexpr Wide kLargestTotal = Wide(1) << 125;

}  // namespace

RowChecker::RowChecker(const Formula& formula, uint64_t ceiling) : ceiling_(ceiling) {
  clauses_.add_variables(size_t(formula.variable_count));
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    Literals literals(formula.clauses[index].begin(), formula.clauses[index].end());
    if (formula.hard[index]) {
      clauses_.add(literals);
    } else {
      const int32_t soft = literals.size() == 1 ? literals[0] : define_or(literals);
      costs_.emplace_back(soft, formula.weights[index]);
      literals.push_back(-soft);
    }
    add_row(literals, 1);
  }
  for (size_t index = 0; index < formula.sums.size(); ++index) {
    rows_.push_back(sum_at(formula.sums, index));
    clauses_.add_sum(rows_.back());
  }
}

int32_t RowChecker::define_or(Literals literals) {
  const int32_t variable = clauses_.add_variables(1);
  for (int32_t literal : literals) clauses_.add({-literal, variable});
  literals.push_back(-variable);
  clauses_.add(literals);
  return variable;
}

bool RowChecker::implies_all(Span<const int32_t> clauses) {
  for (const int32_t *first = clauses.begin(), *end; first < clauses.end(); first = end + 1) {
    end = std::find(first, clauses.end(), 0);
    if (!clauses_.is_rup({first, end})) return false;
  }
  return true;
}

void RowChecker::lemmas(VarintReader& numbers) {
  while (numbers.are_left()) {
    if (const int64_t first = numbers.next(); first == kDrop) {
      clauses_.drop(read(numbers));
    } else {
      const Literals lemma = numbers.literals_from(first, clauses_.variable_count());
      require(clauses_.is_rup(lemma), "a clause does not follow by propagation");
      clauses_.add(lemma);
    }
  }
}

void RowChecker::clause(VarintReader& numbers) {
  const Literals literals = read(numbers);
  require(clauses_.is_rup(literals), "a clause does not follow by propagation");
  add_row(literals, 1);
}

std::vector<std::pair<int32_t, int32_t>> RowChecker::group(VarintReader& numbers) {
  const Literals members = read(numbers);
  std::vector<std::pair<int32_t, int32_t>> unresolved;
  for (size_t place = 0; place < members.size(); ++place) {
    if (clauses_.assume({members[place]})) {
      for (size_t later = place + 1; later < members.size(); ++later)
        if (clauses_.value(members[later]) >= 0)
          unresolved.emplace_back(members[place], members[later]);
    }
    clauses_.retract();
  }
  for (auto [one, other] : unresolved)
    require(clauses_.is_rup({-one, -other}), "two of a group can hold together");
  add_row(negated(members), int64_t(members.size()) - 1);
  return unresolved;
}

void RowChecker::any(VarintReader& numbers) { define_or(read(numbers)); }

void RowChecker::counter(VarintReader& numbers) {
  const size_t row = numbers.next_below(rows_.size());
  const Literals& inputs = rows_[row].literals;
  require(rows_[row].least >= 1 && inputs.size() > 1,
          "a counter needs a row of two literals or more");
  totalizers_.push_back({row, make_tree({inputs.data(), inputs.size()})});
}

size_t RowChecker::make_tree(Span<const int32_t> inputs) {
  TotalizerNode node{inputs.size, 0, 0, {}};
  if (const size_t half = inputs.size / 2) {
    node.left = make_tree({inputs.data, half});
    node.right = make_tree({inputs.data + half, inputs.size - half});
  } else {
    node.outputs.push_back(inputs[0]);
  }
  nodes_.push_back(node);
  return nodes_.size() - 1;
}

// If t >= 1 inputs are true, at most t - 1 of the outputs after the first are.
void RowChecker::count(VarintReader& numbers) {
  const Totalizer totalizer = totalizers_[numbers.next_below(totalizers_.size())];
  const Literals& outputs = nodes_[totalizer.node].outputs;
  extend(totalizer.node, std::max<size_t>(2, outputs.size() + 1));
  Literals literals = rows_[totalizer.row].literals;
  for (size_t place = 1; place < outputs.size(); ++place) literals.push_back(-outputs[place]);
  add_row(literals, int64_t(outputs.size()));
}

void RowChecker::extend(size_t index, size_t count) {
  TotalizerNode& node = nodes_[index];
  count = std::min(count, node.inputs);
  if (node.outputs.size() >= count) return;
  extend(node.left, count), extend(node.right, count);
  const Literals &left = nodes_[node.left].outputs, &right = nodes_[node.right].outputs;
  while (node.outputs.size() < count) {
    node.outputs.push_back(clauses_.add_variables(1));
    const size_t total = node.outputs.size();
    for (size_t of_left = 0; of_left <= std::min(total, left.size()); ++of_left) {
      if (total - of_left > right.size()) continue;
      Literals clause{node.outputs.back()};
      if (of_left > 0) clause.push_back(-left[of_left - 1]);
      if (of_left < total) clause.push_back(-right[total - of_left - 1]);
      clauses_.add(clause);
    }
  }
}

void RowChecker::cut(VarintReader& numbers) {
  rows_.push_back(checked_cut(numbers, rows_, clauses_).stated);
}

void RowChecker::cover(VarintReader& numbers) {
  rows_.push_back(checked_cover(numbers, rows_, clauses_));
}

// A Lagrangian bound: cost >= cost - the sum of multiplier * (sum(terms) - least) over the rows.
// Its minimum under the path either exceeds the ceiling, or fixes literals by their reduced costs.
RowChecker::Bound RowChecker::bound(VarintReader& numbers) {
  const size_t shift = numbers.next_below(kLargestShift + 1);
  const Literals path = read(numbers), implied = read(numbers);
  std::vector<std::pair<size_t, uint64_t>> summands;
  for (size_t count = numbers.next_below(rows_.size() + 1); count > 0; --count)
    summands.emplace_back(numbers.next_below(rows_.size()), 0);
  std::vector<Wide> prices(slot(-clauses_.variable_count()) + 2);  // of each literal, while true
  Wide excess = -(Wide(ceiling_) << shift);
  Wide total = 0;
  for (auto [soft, weight] : costs_) prices[slot(-soft)] += Wide(weight) << shift;
  for (auto& [index, factor] : summands) {
    const Row& row = rows_[index];
    const Wide multiplier = factor = uint64_t(numbers.next());
    require(multiplier <= (kLargestTotal - total) / (row.size() + 1), "a sum is too large");
    total += multiplier * row.size(), excess += multiplier * row.least;
    for (size_t at = 0; at < row.literals.size(); ++at)
      prices[slot(row.literals[at])] -= multiplier * row.coefficient(at);
  }
  bool is_closed = !clauses_.assume(path);
  auto price_of = [&](int32_t literal) {
    const Wide own = prices[slot(literal)], other = prices[slot(-literal)];
    const int value = clauses_.value(literal);
    return value > 0 ? own : value < 0 ? other : std::min(own, other);
  };
  for (int32_t variable = 1; variable <= clauses_.variable_count(); ++variable)
    excess += price_of(variable);
  is_closed |= excess > 0;
  const bool all_follow = std::all_of(implied.begin(), implied.end(), [&](int32_t literal) {
    return clauses_.value(literal) > 0 || excess - price_of(literal) + prices[slot(-literal)] > 0;
  });
  clauses_.retract();
  if (is_closed) return {shift, path, implied, std::move(summands), close(path)};
  require(all_follow, "a literal does not follow from the sum");
  for (int32_t literal : implied) {
    Literals clause = negated(path);
    clause.push_back(literal);
    clauses_.add(clause);
  }
  return {shift, path, implied, std::move(summands), {}};
}

std::pair<Literals, int64_t> RowChecker::row(size_t index) const {
  require(index < rows_.size(), "a number is out of range");
  require(rows_[index].coefficients.empty(), "wide weights allow no row with coefficients");
  return {rows_[index].literals, rows_[index].least};
}

Array<int8_t> RowChecker::truths() const {
  Array<int8_t> all;
  for (int32_t variable = 1; variable <= clauses_.variable_count(); ++variable)
    all.push_back(int8_t(clauses_.value(variable)));
  return all;
}

void RowChecker::add_implied(const Literals& clause) {
  const int32_t count = clauses_.variable_count();
  for (int32_t literal : clause)
    require(literal && -count <= literal && literal <= count, "a variable is unknown");
  clauses_.add(clause);
}

// Adds the nogood of a refuted path. Two refuted siblings refute their parent. Returns the
// length of the shortest prefix that is now closed.
size_t RowChecker::close(Literals path) {
  while (!path.empty()) {
    path.back() = -path.back();
    const bool has_sibling = closed_.erase(path);
    path.back() = -path.back();
    if (!has_sibling) break;
    path.pop_back();
  }
  closed_.insert(path);
  clauses_.add(negated(path));
  return path.size();
}

}  // namespace gwsat::check
