#include "preprocess/normalise.hpp"

namespace gwsat {
namespace {

// A bit for each variable, so that a few variables with huge numbers need little memory.
class Bits {
 public:
  explicit Bits(size_t count) : words(count / 64 + 1) {}
  bool has(size_t bit) const { return words[bit / 64] >> (bit % 64) & 1; }
  void set(size_t bit) { words[bit / 64] |= uint64_t(1) << (bit % 64); }
  void clear(size_t bit) { words[bit / 64] &= ~(uint64_t(1) << (bit % 64)); }
  Array<uint64_t> words;
};

size_t slot(int32_t literal) { return 2 * size_t(std::abs(literal)) + (literal < 0); }

void renumber(Normalised& result, int32_t variable_count) {
  Bits used{size_t(variable_count)};
  for (int32_t literal : result.clauses.items) used.set(size_t(std::abs(literal) - 1));
  for (int32_t literal : result.sum_literals) used.set(size_t(std::abs(literal) - 1));
  Array<int32_t> before(used.words.size());
  for (size_t word = 0; word < used.words.size(); ++word) {
    before[word] = int32_t(result.kept_variables.size());
    for (uint64_t rest = used.words[word]; rest; rest &= rest - 1) {
      result.kept_variables.push_back(int32_t(64 * word) + __builtin_ctzll(rest));
    }
  }
  if (result.kept_variables.size() == size_t(variable_count)) return;
  for (Array<int32_t>* literals : {&result.clauses.items, &result.sum_literals}) {
    for (int32_t& literal : *literals) {
      const size_t index = size_t(std::abs(literal) - 1);
      const uint64_t lower = used.words[index / 64] & ((uint64_t(1) << (index % 64)) - 1);
      const int32_t variable = before[index / 64] + __builtin_popcountll(lower) + 1;
      literal = literal < 0 ? -variable : variable;
    }
  }
}

}  // namespace

Normalised normalise(const Formula& formula) {
  Normalised result;
  auto& literals = result.clauses.items;
  literals.reserve(formula.clauses.literals.size);
  result.clauses.starts.reserve(formula.clauses.size() + 1);
  result.kept_clauses.reserve(formula.clauses.size());
  Bits seen(2 * size_t(formula.variable_count) + 2);
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto clause = formula.clauses[index];
    if (!formula.hard[index] && formula.weights[index] == 0) continue;
    if (clause.size == 0) {
      result.has_empty_hard |= formula.hard[index];
      result.empty_weight += formula.weights[index];
      continue;
    }
    const size_t start = literals.size();
    bool tautology = false;
    for (int32_t literal : clause) {
      tautology |= seen.has(slot(-literal));
      if (!seen.has(slot(literal))) literals.push_back(literal);
      seen.set(slot(literal));
    }
    for (int32_t literal : clause) seen.clear(slot(literal));
    if (tautology) {
      literals.resize(start);
      continue;
    }
    result.clauses.close_row();
    result.kept_clauses.push_back(int64_t(index));
  }
  const auto terms = formula.sums.terms.literals;
  result.sum_literals.assign(terms.begin(), terms.end());
  renumber(result, formula.variable_count);
  return result;
}

}  // namespace gwsat
