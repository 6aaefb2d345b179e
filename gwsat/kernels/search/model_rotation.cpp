#include "search/model_rotation.hpp"

namespace gwsat {

ModelRotation::ModelRotation(const Formula& formula, Span<const int32_t> groups)
    : degrees_(formula.clauses.size(), 1),
      groups_(groups.begin(), groups.end()),
      values_(size_t(formula.variable_count)) {
  const Sums& sums = formula.sums;
  degrees_.insert(degrees_.end(), sums.degrees.begin(), sums.degrees.end());
  require_size(groups.size, degrees_.size());
  for (const Clauses* rows : {&formula.clauses, &sums.terms}) {
    for (size_t row = 0; row < rows->size(); ++row) {
      for (int32_t literal : (*rows)[row]) literals_.items.push_back(literal_index(literal));
      literals_.close_row();
    }
  }
  occurrences_ = Rows<SumOccurrence>::gather(2 * values_.size(), [&](auto put) {
    const int64_t* next = sums.coefficients.begin();
    for (int32_t row = 0; size_t(row) < literals_.size(); ++row)
      for (int32_t literal : literals_[row])
        put(size_t(literal),
            SumOccurrence{size_t(row) < formula.clauses.size() ? 1 : *next++, row});
  });
}

Array<int32_t> ModelRotation::rotate(Span<const bool> values, Span<const bool> is_on,
                                     Span<const bool> is_known, int64_t patience) {
  require_size(values.size, values_.size()), require_size(is_known.size, is_on.size);
  values_.assign(values.begin(), values.end()), is_on_ = is_on;
  surpluses_.assign(degrees_.size(), 0), broken_counts_.assign(is_on.size, 0);
  broken_.reset(degrees_.size());
  for (int32_t row = 0; size_t(row) < degrees_.size(); ++row) shift(row, -degrees_[row]);
  for (size_t variable = 0; variable < values.size; ++variable)
    for (auto [coefficient, row] : occurrences_[2 * variable + !values[variable]])
      shift(row, coefficient);

  struct Frame {
    int32_t flipped, row;  // the flip that led here, and a row that it left broken
    size_t next;           // of that row's literals
  };
  Array<Frame> stack;
  Array<int32_t> found;
  Array<uint8_t> is_visited(is_on.size);
  int64_t gained_at = steps_;
  const auto enter = [&](int32_t flipped) {
    if (broken_.members.empty()) return false;
    const int32_t row = broken_.members[0], group = groups_[row];
    if (!group || is_visited[group] || size_t(broken_counts_[group]) < broken_.members.size())
      return false;
    if (!is_known[group]) found.push_back(group), gained_at = steps_;
    is_visited[group] = true, stack.push_back({flipped, row, 0});
    return true;
  };
  for (enter(-1); !stack.empty() && steps_ - gained_at < patience;) {
    Frame& top = stack.back();
    if (top.next == literals_[top.row].size) {
      if (top.flipped >= 0) flip(top.flipped);
      stack.pop_back();
    } else if (const int32_t literal = literals_[top.row][top.next++];
               values_[literal / 2] == (literal & 1) && literal / 2 != top.flipped) {
      flip(literal / 2);
      if (!enter(literal / 2)) flip(literal / 2);
    }
  }
  return found;
}

void ModelRotation::flip(int32_t variable) {
  const int32_t now_true = 2 * variable + values_[variable];
  values_[variable] ^= 1;
  for (auto [coefficient, row] : occurrences_[now_true]) shift(row, coefficient);
  for (auto [coefficient, row] : occurrences_[now_true ^ 1]) shift(row, -coefficient);
}

void ModelRotation::shift(int32_t row, int64_t amount) {
  ++steps_;
  const bool was_broken = surpluses_[row] < 0, is_broken = (surpluses_[row] += amount) < 0;
  if (was_broken == is_broken || !is_on_[groups_[row]]) return;
  is_broken ? broken_.insert(row) : broken_.remove(row);
  broken_counts_[groups_[row]] += is_broken ? 1 : -1;
}

}  // namespace gwsat
