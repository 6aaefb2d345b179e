#include "checking/row_checker.hpp"

namespace gwsat::checking {
namespace {

constexpr int64_t kDrop = int64_t(1) << 31;
// So that no sum of 64-bit multipliers can leave 128 bits.
constexpr size_t kMostTerms = size_t(1) << 40;

Literals negated(Literals literals) {
  for (int32_t& literal : literals) literal = -literal;
  return literals;
}

}  // namespace

RowChecker::RowChecker(const Formula& formula, uint64_t ceiling) : ceiling_(ceiling) {
  clauses_.add_variables(size_t(formula.variable_count));
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    Literals literals(formula.clauses[index].begin(), formula.clauses[index].end());
    if (formula.hard[index]) {
      clauses_.add(literals);
    } else {
      const int32_t wish = literals.size() == 1 ? literals[0] : define_any(literals);
      costs_.emplace_back(wish, formula.weights[index]);
      literals.push_back(-wish);
    }
    add_row(literals, 1);
  }
}

void RowChecker::add_row(const Literals& literals, int64_t least) {
  rows_.items.insert(rows_.items.end(), literals.begin(), literals.end());
  rows_.close_row();
  least_.push_back(least);
}

int32_t RowChecker::define_any(Literals literals) {
  const int32_t variable = clauses_.add_variables(1);
  for (int32_t literal : literals) clauses_.add({-literal, variable});
  literals.push_back(-variable);
  clauses_.add(literals);
  return variable;
}

bool RowChecker::implies_all(Span<const int32_t> clauses) {
  for (const int32_t *first = clauses.begin(), *end; first < clauses.end(); first = end + 1) {
    end = std::find(first, clauses.end(), 0);
    if (!clauses_.implies({first, end})) return false;
  }
  return true;
}

void RowChecker::lemmas(Numbers& numbers) {
  while (numbers.are_left()) {
    if (const int64_t first = numbers.next(); first == kDrop) {
      clauses_.drop(read(numbers));
    } else {
      const Literals lemma = numbers.literals_from(first, clauses_.variable_count());
      require(clauses_.implies(lemma), "a clause does not follow by propagation");
      clauses_.add(lemma);
    }
  }
}

void RowChecker::clause(Numbers& numbers) {
  const Literals literals = read(numbers);
  require(clauses_.implies(literals), "a clause does not follow by propagation");
  add_row(literals, 1);
}

void RowChecker::group(Numbers& numbers) {
  const Literals members = read(numbers);
  for (size_t place = 0; place < members.size(); ++place) {
    Literals doubtful;
    if (clauses_.assume({members[place]})) {
      for (size_t later = place + 1; later < members.size(); ++later)
        if (clauses_.truth(members[later]) >= 0) doubtful.push_back(members[later]);
    }
    clauses_.retract();
    for (int32_t other : doubtful)
      require(clauses_.implies({-members[place], -other}), "two of a group can hold together");
  }
  add_row(negated(members), int64_t(members.size()) - 1);
}

void RowChecker::any(Numbers& numbers) { define_any(read(numbers)); }

void RowChecker::counter(Numbers& numbers) {
  const size_t row = numbers.next_below(rows_.size());
  require(least_[row] >= 1 && rows_[row].size > 1, "a counter needs a row of two literals or more");
  counters_.push_back({row, make_tally(rows_[row])});
}

size_t RowChecker::make_tally(Span<const int32_t> inputs) {
  Tally tally{inputs.size, 0, 0, {}};
  if (const size_t half = inputs.size / 2) {
    tally.left = make_tally({inputs.data, half});
    tally.right = make_tally({inputs.data + half, inputs.size - half});
  } else {
    tally.outputs.push_back(inputs[0]);
  }
  tallies_.push_back(tally);
  return tallies_.size() - 1;
}

// If t >= 1 inputs are true, at most t - 1 of the outputs after the first are.
void RowChecker::count(Numbers& numbers) {
  const Counter counter = counters_[numbers.next_below(counters_.size())];
  const Literals& outputs = tallies_[counter.tally].outputs;
  extend(counter.tally, std::max<size_t>(2, outputs.size() + 1));
  Literals literals(rows_[counter.row].begin(), rows_[counter.row].end());
  for (size_t place = 1; place < outputs.size(); ++place) literals.push_back(-outputs[place]);
  add_row(literals, int64_t(outputs.size()));
}

void RowChecker::extend(size_t index, size_t count) {
  Tally& tally = tallies_[index];
  count = std::min(count, tally.inputs);
  if (tally.outputs.size() >= count) return;
  extend(tally.left, count), extend(tally.right, count);
  const Literals &left = tallies_[tally.left].outputs, &right = tallies_[tally.right].outputs;
  while (tally.outputs.size() < count) {
    tally.outputs.push_back(clauses_.add_variables(1));
    const size_t total = tally.outputs.size();
    for (size_t of_left = 0; of_left <= std::min(total, left.size()); ++of_left) {
      if (total - of_left > right.size()) continue;
      Literals clause{tally.outputs.back()};
      if (of_left > 0) clause.push_back(-left[of_left - 1]);
      if (of_left < total) clause.push_back(-right[total - of_left - 1]);
      clauses_.add(clause);
    }
  }
}

// The cost is at least itself less each multiplier times what its row has to spare.
void RowChecker::bound(Numbers& numbers) {
  const size_t shift = numbers.next_below(33);
  const Literals path = read(numbers), implied = read(numbers);
  std::vector<size_t> used;
  for (size_t count = numbers.next_below(rows_.size() + 1); count > 0; --count)
    used.push_back(numbers.next_below(rows_.size()));
  std::vector<Wide> prices(slot(-clauses_.variable_count()) + 2);  // of each literal, while true
  Wide excess = -(Wide(ceiling_) << shift);
  size_t terms = 0;
  for (auto [wish, weight] : costs_) prices[slot(-wish)] += Wide(weight) << shift;
  for (size_t row : used) {
    const Wide multiplier = uint64_t(numbers.next());
    require((terms += rows_[row].size + 1) < kMostTerms, "a sum is too long");
    excess += multiplier * least_[row];
    for (int32_t literal : rows_[row]) prices[slot(literal)] -= multiplier;
  }
  bool is_closed = !clauses_.assume(path);
  auto price_of = [&](int32_t literal) {
    const Wide own = prices[slot(literal)], other = prices[slot(-literal)];
    const int truth = clauses_.truth(literal);
    return truth > 0 ? own : truth < 0 ? other : std::min(own, other);
  };
  for (int32_t variable = 1; variable <= clauses_.variable_count(); ++variable)
    excess += price_of(variable);
  is_closed |= excess > 0;
  const bool all_follow = std::all_of(implied.begin(), implied.end(), [&](int32_t literal) {
    return clauses_.truth(literal) > 0 || excess - price_of(literal) + prices[slot(-literal)] > 0;
  });
  clauses_.retract();
  if (is_closed) return close(path);
  require(all_follow, "a literal does not follow from the sum");
  for (int32_t literal : implied) {
    Literals clause = negated(path);
    clause.push_back(literal);
    clauses_.add(clause);
  }
}

std::pair<Literals, int64_t> RowChecker::row(size_t index) const {
  require(index < rows_.size(), "a number is out of range");
  return {{rows_[index].begin(), rows_[index].end()}, least_[index]};
}

Array<int8_t> RowChecker::truths() const {
  Array<int8_t> all;
  for (int32_t variable = 1; variable <= clauses_.variable_count(); ++variable)
    all.push_back(int8_t(clauses_.truth(variable)));
  return all;
}

void RowChecker::add_implied(const Literals& clause) {
  const int32_t count = clauses_.variable_count();
  for (int32_t literal : clause)
    require(literal && -count <= literal && literal <= count, "a variable is unknown");
  clauses_.add(clause);
}

// Notes that no model agrees with the path. With its sibling, that closes its parent too.
void RowChecker::close(Literals path) {
  while (!path.empty()) {
    path.back() = -path.back();
    const bool has_sibling = closed_.erase(path);
    path.back() = -path.back();
    if (!has_sibling) break;
    path.pop_back();
  }
  closed_.insert(path);
  clauses_.add(negated(path));
}

}  // namespace gwsat::checking
