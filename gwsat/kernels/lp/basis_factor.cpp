#include "lp/basis_factor.hpp"

#include <cmath>
#include <utility>

namespace gwsat {

constexpr double kPivotThreshold = 0.1, kLeastPivot = 1e-9;
constexpr int kColumnsSearched = 4;

void BasisFactor::Lists::append(int32_t list, Entry entry) {
  Extent& own = extents[list];
  if (own.size == own.room) {
    if (pool.size() > size_t(INT32_MAX / 4)) throw std::bad_alloc();
    const auto start = int32_t(pool.size());
    pool.resize(pool.size() + size_t(own.room = 2 * own.room + 4));
    std::copy_n(pool.begin() + std::exchange(own.start, start), own.size, pool.begin() + start);
  }
  pool[size_t(own.start + own.size++)] = entry;
}

void BasisFactor::Lists::erase(int32_t list, int32_t index) {
  Entry* entry = (*this)[list].begin();
  while (entry->index != index) ++entry;
  *entry = pool[size_t(extents[list].start + --extents[list].size)];
}

// Gaussian elimination on the part of the basis that slacks do not cover.
class BasisFactor::Eliminator {
 public:
  Eliminator(size_t row_count, size_t column_count)
      : counts_(row_count),
        places_(row_count, -1),
        is_done_(column_count),
        by_size_(row_count + 1) {
    active.reset(column_count), finished.reset(column_count), patterns_.reset(row_count);
  }

  void add(int32_t column, Entry entry) {
    active.append(column, entry), patterns_.append(entry.index, {column, 0}),
        ++counts_[entry.index];
  }

  void start() {
    for (int32_t column = 0; size_t(column) < is_done_.size(); ++column) file(column);
    for (int32_t row = 0; size_t(row) < counts_.size(); ++row)
      if (counts_[row] == 1) singletons_.push_back(row);
  }

  // Returns the column and the entry of the next pivot, or the column -1.
  std::pair<int32_t, Entry> choose() {
    while (!singletons_.empty() && smallest_ > 1) {
      const int32_t row = singletons_.back();
      singletons_.pop_back();
      for (Entry each : counts_[row] == 1 ? patterns_[row] : Span<Entry>{}) {
        if (is_done_[each.index]) continue;
        if (const Entry pivot = best_in(each.index); pivot.index == row) return {each.index, pivot};
      }
    }
    std::pair<int32_t, Entry> best{-1, {}};
    size_t least = SIZE_MAX;
    for (size_t size = smallest_, searched = 0; size < by_size_.size(); ++size) {
      auto& filed = by_size_[size];
      for (size_t at = filed.size(); at-- > 0; ++steps) {
        const int32_t column = filed[at];
        const bool is_current = !is_done_[column] && active[column].size == size;
        const Entry pivot = is_current ? best_in(column) : Entry{-1, 0};
        if (pivot.index < 0) {
          filed[at] = filed.back(), filed.pop_back();
          continue;
        }
        const size_t fill = (size - 1) * size_t(counts_[pivot.index] - 1);
        if (fill < least) least = fill, best = {column, pivot};
        if (!fill || ++searched == kColumnsSearched) return best;
      }
      if (best.first >= 0) break;
      smallest_ = size + 1;
    }
    return best;
  }

  // Appends the column of L to `lower`, and moves the pivot's row to `finished`.
  void eliminate(int32_t column, Entry pivot, Array<Entry>& lower) {
    const size_t first = lower.size();
    is_done_[column] = true;
    for (auto [row, value] : active[column]) {
      if (--counts_[row] == 1) singletons_.push_back(row);
      if (row != pivot.index) lower.push_back({row, value / pivot.value});
    }
    counts_[pivot.index] = 0;
    for (size_t at = 0; at < patterns_[pivot.index].size; ++at) {
      const int32_t other = patterns_[pivot.index][at].index;
      if (is_done_[other]) continue;
      const auto entries = active[other];
      for (size_t place = 0; place < entries.size; ++place)
        places_[entries[place].index] = int32_t(place);
      const double factor = entries[places_[pivot.index]].value;
      for (size_t next = first; next < lower.size() && std::abs(factor) > kTiny; ++next) {
        const auto [row, multiplier] = lower[next];
        places_[row] < 0 ? add(other, {row, -factor * multiplier})
                         : void(active[other][places_[row]].value -= factor * multiplier);
      }
      for (Entry each : active[other]) places_[each.index] = -1;
      steps += int64_t(4 + 2 * entries.size + lower.size() - first);
      active.erase(other, pivot.index), file(other);
      if (std::abs(factor) > kTiny) finished.append(other, {pivot.index, factor});
    }
  }

  Lists active, finished;  // each column's entries in open rows, and in those with a pivot
  int64_t steps = 0;

 private:
  void file(int32_t column) {
    by_size_[active[column].size].push_back(column);
    smallest_ = std::min(smallest_, active[column].size);
  }

  // The large enough entry whose row is shortest.
  Entry best_in(int32_t column) {
    double largest = 0;
    for (Entry each : active[column]) largest = std::max(largest, std::abs(each.value));
    Entry best{-1, 0};
    for (Entry each : active[column]) {
      if (std::abs(each.value) < std::max(kLeastPivot, kPivotThreshold * largest)) continue;
      if (best.index < 0 || counts_[each.index] < counts_[best.index]) best = each;
    }
    steps += 2 * int64_t(active[column].size);
    return best;
  }

  Lists patterns_;  // the columns of each row, also those that are done
  Array<int32_t> counts_, places_, singletons_;
  Array<uint8_t> is_done_;
  std::vector<std::vector<int32_t>> by_size_;  // a column stays filed under its earlier sizes
  size_t smallest_ = SIZE_MAX;
};

Array<int32_t> BasisFactor::factorise(const Rows<Entry>& columns, size_t row_count,
                                      const Array<int32_t>& candidates) {
  const auto first_slack = int32_t(columns.size());
  Array<int32_t> basic(row_count), structural;
  Array<uint8_t> has_slack(row_count);
  std::iota(basic.begin(), basic.end(), first_slack);
  for (int32_t variable : candidates)
    variable < first_slack ? structural.push_back(variable)
                           : void(has_slack[variable - first_slack] = 1);
  Eliminator matrix(row_count, structural.size());
  for (int32_t column = 0; size_t(column) < structural.size(); ++column) {
    for (Entry entry : columns[structural[column]])
      has_slack[entry.index] ? matrix.finished.append(column, entry) : matrix.add(column, entry);
  }
  lower_.clear(), etas_.clear(), lower_pivots_.clear(), eta_pivots_.clear(), order_.clear();
  upper_columns_.reset(row_count), upper_rows_.reset(row_count);
  diagonal_.assign(row_count, 1), ranks_.assign(row_count, -1);
  for (matrix.start();;) {
    const auto [column, pivot] = matrix.choose();
    if (column < 0) break;
    const int32_t row = pivot.index;
    matrix.eliminate(column, pivot, lower_.items);
    if (int64_t(lower_.items.size()) > lower_.starts.back())
      lower_.close_row(), lower_pivots_.push_back(row);
    basic[row] = structural[column], diagonal_[row] = pivot.value;
    ranks_[row] = int32_t(order_.size()), order_.push_back(row);
    for (Entry entry : matrix.finished[column])
      upper_columns_.append(row, entry), upper_rows_.append(entry.index, {row, entry.value});
  }
  factor_steps_ =
      2 * matrix.steps + int64_t(1000 + 20 * row_count + 8 * upper_columns_.pool.size());
  steps_ += factor_steps_, update_steps_ = 0;
  return basic;
}

void BasisFactor::solve(Array<double>& vector, bool is_entering) {
  double* const x = vector.data();
  size_t steps = lower_pivots_.size() + order_.size() + etas_.items.size();
  for (size_t at = 0; at < lower_pivots_.size(); ++at) {
    const double value = x[lower_pivots_[at]];
    if (std::abs(value) < kTiny) continue;
    for (Entry entry : lower_[at]) x[entry.index] -= entry.value * value;
    steps += lower_[at].size;
  }
  for (size_t at = 0; at < eta_pivots_.size(); ++at) {
    double sum = 0;
    for (Entry entry : etas_[at]) sum += entry.value * x[entry.index];
    x[eta_pivots_[at]] -= sum;
  }
  if (is_entering) {
    spike_.clear();
    for (int32_t row = 0; size_t(row) < vector.size(); ++row)
      if (std::abs(x[row]) > kTiny) spike_.push_back({row, x[row]});
  }
  for (size_t rank = order_.size(); rank-- > 0;) {
    const int32_t row = order_[rank];
    if (row < 0 || std::abs(x[row]) < kTiny) continue;
    const double value = x[row] /= diagonal_[row];
    for (Entry entry : upper_columns_[row]) x[entry.index] -= entry.value * value;
    steps += 4 + upper_columns_[row].size;
  }
  steps_ += int64_t(steps), update_steps_ += int64_t(etas_.items.size());
}

void BasisFactor::solve_transposed(Array<double>& vector, int32_t leaving) {
  double* const y = vector.data();
  size_t steps = lower_.items.size() + order_.size();
  eta_.clear();
  const auto settle = [&](int32_t row) {
    if (row < 0 || std::abs(y[row]) < kTiny) return;
    const double value = y[row] /= diagonal_[row];
    for (Entry entry : upper_rows_[row]) y[entry.index] -= entry.value * value;
    if (leaving >= 0 && row != leaving) eta_.push_back({row, -value * diagonal_[leaving]});
    steps += 4 + upper_rows_[row].size;
  };
  if (leaving >= 0 && ranks_[leaving] < 0) settle(leaving);
  std::for_each(order_.begin() + (leaving < 0 ? 0 : std::max(ranks_[leaving], 0)), order_.end(),
                settle);
  for (size_t at = eta_pivots_.size(); at-- > 0;) {
    const double value = y[eta_pivots_[at]];
    if (std::abs(value) < kTiny) continue;
    for (Entry entry : etas_[at]) y[entry.index] -= entry.value * value;
    steps += etas_[at].size;
  }
  for (size_t at = lower_pivots_.size(); at-- > 0;) {
    double sum = 0;
    for (Entry entry : lower_[at]) sum += entry.value * y[entry.index];
    y[lower_pivots_[at]] -= sum;
  }
  steps_ += int64_t(steps);
}

// Forrest-Tomlin: the spike becomes U's last column, and the leaving row its last row. A row eta
// matrix eliminates that row's off-diagonal entries, so that U is triangular again.
void BasisFactor::update(int32_t leaving, double pivot) {
  for (Entry entry : upper_columns_[leaving]) upper_rows_.erase(entry.index, leaving);
  for (Entry entry : upper_rows_[leaving]) upper_columns_.erase(entry.index, leaving);
  steps_ += 8 * int64_t(upper_columns_[leaving].size + upper_rows_[leaving].size + spike_.size());
  upper_columns_.extents[leaving].size = upper_rows_.extents[leaving].size = 0;
  for (Entry entry : spike_) {
    if (entry.index == leaving) continue;
    upper_columns_.append(leaving, entry), upper_rows_.append(entry.index, {leaving, entry.value});
  }
  if (ranks_[leaving] >= 0) order_[ranks_[leaving]] = -1;
  ranks_[leaving] = int32_t(order_.size()), order_.push_back(leaving);
  diagonal_[leaving] *= pivot;
  etas_.items.insert(etas_.items.end(), eta_.begin(), eta_.end());
  etas_.close_row(), eta_pivots_.push_back(leaving);
}

int64_t BasisFactor::take_steps() { return std::exchange(steps_, 0); }

}  // namespace gwsat
