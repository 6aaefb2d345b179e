#include "evaluate.hpp"

namespace gwsat {
namespace {

void add_to_each(std::vector<uint64_t>& totals, uint64_t samples, uint64_t amount) {
  for (; samples; samples &= samples - 1) totals[__builtin_ctzll(samples)] += amount;
}

}  // namespace

std::vector<int64_t> falsified_clauses(const Clauses& clauses, Span<const bool> values) {
  std::vector<int64_t> falsified;
  for (size_t index = 0; index < clauses.size(); ++index) {
    bool satisfied = false;
    for (int32_t literal : clauses[index]) {
      satisfied |= values[std::abs(literal) - 1] == (literal > 0);
    }
    if (!satisfied) falsified.push_back(int64_t(index));
  }
  return falsified;
}

BatchCosts formula_batch_costs(const Formula& formula, Span<const uint64_t> values) {
  BatchCosts batch;
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    uint64_t satisfied = 0;
    for (int32_t literal : formula.clauses[index]) {
      satisfied |= values[std::abs(literal) - 1] ^ -uint64_t(literal < 0);
    }
    if (formula.hard[index]) {
      add_to_each(batch.broken_hard, ~satisfied, 1);
    } else {
      add_to_each(batch.costs, ~satisfied, formula.weights[index]);
    }
  }
  return batch;
}

}  // namespace gwsat
