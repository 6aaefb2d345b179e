// An engine that follows a growing formula from one solve to the next, and keeps what it learns.
//
// A variable gets its number in the engine when it first occurs. A rule's constraints hold only
// while its selector is assumed, so no learnt clause depends on which rules are on.
#pragma once

#include "model/growing_formula.hpp"
#include "sat/engine.hpp"

namespace gwsat {

class IncrementalEngine : public Engine {
 public:
  // Adds what is new, up to about so many steps, and tells whether that was all. Appends a literal
  // to `soft_literals` for each soft clause, which implies that clause.
  bool load(const GrowingFormula& formula, int64_t steps, std::vector<int32_t>& soft_literals);
  int32_t translate(int32_t literal);
  // Entry r - 1 is the selector variable of rule r, or 0 if that rule has no constraint.
  const std::vector<int32_t>& selectors() const { return selectors_; }
  // The last model, as a `SplitAssignment` has it.
  void write_model(Span<bool> values, size_t own_count) const;

 private:
  int32_t number_at(std::vector<int32_t>& numbers, size_t place);
  void translate_row(Span<const int32_t> literals, int32_t rule);

  Cursor loaded_;
  std::vector<int32_t> own_, auxiliaries_, selectors_;  // the engine's variables; 0 if none yet
  std::vector<int32_t> row_;
  std::vector<int64_t> coefficients_;
};

}  // namespace gwsat
