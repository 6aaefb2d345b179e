// Derives the LP's cuts in the cutting planes system, each by contradiction.
#include "check/cut_step.hpp"
#include "veripb/cover.hpp"
#include "veripb/row_writer.hpp"

namespace gwsat::veripb {

void RowWriter::cut(VarintReader& numbers) {
  postponed_[ids_.size()] = {&RowWriter::derive_cut, numbers.rest()};
  checker_.cut(numbers), add_row(0);
}

void RowWriter::cover(VarintReader& numbers) {
  postponed_[ids_.size()] = {&RowWriter::derive_cover, numbers.rest()};
  checker_.cover(numbers), add_row(0);
}

// Cancels the terms that are false at the root, but for those on the literals of `kept`.
Polish RowWriter::without_false(Id id, const std::vector<Term>& terms, const Row& kept) {
  const std::set<int32_t> is_kept(kept.literals.begin(), kept.literals.end());
  Polish derivation(id);
  for (auto [coefficient, literal] : terms) {
    if (coefficient < 0) coefficient = -coefficient, literal = -literal;
    if (coefficient && units_.count(-literal) && !is_kept.count(literal))
      derivation.add(unit(-literal), coefficient);
  }
  return derivation;
}

// The equation is d Z + F - G = d (B - 1) + r, where Z is an integer, F has the remainders f below
// r, and G has d - f for the others. The cut is t Z + F' >= t B, where F' rounds t F / r up.
// Its negation and F' >= 0 give Z <= B - 1. Then t (d - r) times that, r times the negation, and
// r F' - t F + t G >= 0 add up to 0 >= r.
void RowWriter::derive_cut(size_t index, VarintReader& numbers) {
  const check::Cut cut = check::checked_cut(numbers, checker_.rows(), checker_.clauses());
  const auto [d, t, r] = cut.rounding;
  const auto factors = [d = d, t = t, r = r](Wide coefficient) {  // in those two sums
    const Wide f = (coefficient % d + d) % d, rounded = (t * f + r - 1) / r;
    return f < r ? std::pair(rounded, r * rounded - t * f) : std::pair(Wide(0), t * (d - f));
  };
  for (auto [row, multiplier] : cut.multipliers) id_of(row);
  Constraint derived{{}, cut.derived.least};
  for (auto [variable, slope] : cut.derived.slopes) derived.terms.push_back({slope, variable});

  const Id negation = out_.suppose_not(named(derived));
  Polish floor(negation), contradiction(negation, r);
  for (auto [row, multiplier] : cut.multipliers) {
    const auto [first, second] = factors(-multiplier);
    floor.add(ids_[row], first), contradiction.add(ids_[row], second);
  }
  for (auto [variable, slope] : cut.equation.slopes) {
    const int sign = cut.complemented.count(variable) ? -1 : 1;
    if (const Wide factor = factors(sign * slope).first)
      floor.then(out_.name(name(sign * variable)) + ' ' + decimal(factor) + " * +");
  }
  out_.pol(contradiction.add(out_.pol(floor.divide(t)), t * (d - r)));
  const Id proved = out_.conclude();
  const Id reduced = out_.pol(without_false(proved, derived.terms, cut.stated));
  ids_[index] = out_.replace(reduced, named(constraint_of(cut.stated)));
  out_.erase({proved});
}

void RowWriter::derive_cover(size_t index, VarintReader& numbers) {
  const size_t source = numbers.next_below(index);
  const Row &knapsack = row(source), &stated = row(index);
  const std::vector<Term> terms = constraint_of(knapsack).terms;
  std::map<int32_t, Wide> weights;
  Wide capacity = -knapsack.least;
  for (auto [coefficient, literal] : terms) {
    weights[literal] += coefficient;
    const bool is_stated = std::count(stated.literals.begin(), stated.literals.end(), literal);
    if (is_stated || !units_.count(-literal)) capacity += coefficient;
  }
  std::vector<Item> items;
  for (size_t at = 0; at < stated.literals.size(); ++at)
    items.push_back(
        {-name(stated.literals[at]), weights[stated.literals[at]], stated.coefficient(at)});
  const Id reduced = out_.pol(without_false(id_of(source), terms, stated));
  ids_[index] =
      prove_cover(out_, named(constraint_of(stated)), std::move(items), reduced, capacity);
  out_.erase({reduced});
}

}  // namespace gwsat::veripb
