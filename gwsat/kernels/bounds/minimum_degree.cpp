#include "bounds/minimum_degree.hpp"

#include <cmath>

namespace gwsat {
namespace {

// Costs on one core of a server of about 2020. They only steer choices; no proof rests on them.
double sparse_column_seconds(double length) { return length * (0.6e-9 * length + 2e-8); }
double dense_seconds(double order) { return order * order * (order / 9e10 + 3e-9); }
constexpr double kPlanningStepSeconds = 2e-8;
constexpr size_t kMostSparseEntries = 60'000'000;

// The rows that are still to be eliminated, in one doubly linked list for each degree.
class DegreeQueue {
 public:
  explicit DegreeQueue(int32_t order) : head_(order + 1, -1), links_(order), lowest_(order) {}

  void insert(int32_t row, int32_t degree) {
    links_[row] = {-1, head_[degree], degree};
    if (head_[degree] >= 0) links_[head_[degree]].previous = row;
    head_[degree] = row;
    lowest_ = std::min(lowest_, degree);
  }
  void remove(int32_t row) {
    const Link link = links_[row];
    (link.previous >= 0 ? links_[link.previous].next : head_[link.degree]) = link.next;
    if (link.next >= 0) links_[link.next].previous = link.previous;
  }
  // -1 when the queue is empty.
  int32_t lowest() {
    while (size_t(lowest_) + 1 < head_.size() && head_[lowest_] < 0) ++lowest_;
    return head_[lowest_];
  }
  int32_t degree(int32_t row) const { return links_[row].degree; }

 private:
  struct Link {
    int32_t previous, next, degree;
  };
  Array<int32_t> head_;
  Array<Link> links_;
  int32_t lowest_;
};

// An eliminated row leaves an "element", the clique on its column, numbered by its position.
class Planner {
 public:
  explicit Planner(const SymmetricMatrix& matrix)
      : order_(matrix.order()),
        links_(matrix.columns),
        rows_(order_),
        elements_(order_),
        queue_(order_) {
    // A hub such as v_0 would be visited at every step, and ends up in the tail anyway.
    const size_t hub_degree = 64 + size_t(10 * std::sqrt(double(order_)));
    for (int32_t row = 0; row < order_; ++row) {
      rows_[row].link_count = int32_t(links_[row].size);
      rows_[row].is_hub = links_[row].size > hub_degree;
      if (!rows_[row].is_hub) queue_.insert(row, rows_[row].link_count);
    }
  }

  std::optional<EliminationPlan> run(double seconds, int32_t longest_column, double most_bytes) && {
    for (int32_t pivot; (pivot = queue_.lowest()) >= 0;) {
      const double left = remaining(), degree = queue_.degree(pivot);
      const double column_seconds = sparse_column_seconds(degree);
      if (column_seconds > dense_seconds(left) - dense_seconds(left - 1)) break;
      // Degrees seldom fall, so this is close to a lower bound on what is still to pay.
      const double ahead = std::min(column_seconds * left / 2, dense_seconds(left) / 2);
      if (plan_.seconds + ahead > seconds || double(steps_) * kPlanningStepSeconds > seconds / 2 ||
          plan_.columns.items.size() > kMostSparseEntries || bytes_with_tail(0) > most_bytes) {
        return std::nullopt;
      }
      // Far from the tail they will rise a lot, so a random graph is given up on early.
      if (left > 4.0 * longest_column && degree * left > kMostSparseEntries / 4)
        return std::nullopt;
      const size_t length = eliminate(pivot);
      if (length >= size_t(longest_column)) return std::nullopt;
      plan_.seconds += sparse_column_seconds(double(length));
    }
    plan_.seconds += dense_seconds(remaining());
    if (plan_.seconds > seconds || remaining() > longest_column) return std::nullopt;
    if (bytes_with_tail(remaining()) > most_bytes) return std::nullopt;
    number_positions();
    return std::move(plan_);
  }

 private:
  struct Row {
    // Its links to rows come first in its slice of links_, then its elements. Each new element
    // replaces a link or an absorbed element, so the slice never has to grow.
    int32_t link_count = 0, element_count = 0;
    int32_t last_column = -1;  // the latest element that holds it
    bool is_hub = false, is_eliminated = false;
  };
  struct Element {
    int32_t counted_at = -1;
    int32_t outside = 0;  // how many of its rows are not in the newest element
    bool is_absorbed = false;
  };

  int32_t remaining() const { return order_ - int32_t(plan_.rows.size()); }
  // The plan, the factor, and the dense tail's triangle.
  double bytes_with_tail(double tail) const {
    return 16 * double(plan_.columns.items.size()) + 64.0 * order_ + 4 * tail * tail;
  }
  int32_t* slice(int32_t row) { return links_.items.data() + links_.starts[row]; }
  Span<int32_t> elements_of(int32_t row) {
    return {slice(row) + rows_[row].link_count, size_t(rows_[row].element_count)};
  }

  size_t eliminate(int32_t pivot) {
    const int32_t element = int32_t(plan_.rows.size());
    collect_column(pivot, element);
    const auto column = plan_.columns[element];
    for (int32_t row : column) {
      if (rows_[row].is_hub) continue;
      for (int32_t other : elements_of(row)) {
        Element& state = elements_[other];
        if (state.counted_at != element) state.outside = int32_t(plan_.columns[other].size);
        state.counted_at = element;
        --state.outside;
      }
    }
    for (int32_t row : column) {
      if (!rows_[row].is_hub) update_row(row, element);
    }
    return column.size;
  }

  void collect_column(int32_t pivot, int32_t element) {
    queue_.remove(pivot);
    plan_.rows.push_back(pivot);
    rows_[pivot].is_eliminated = true;
    rows_[pivot].last_column = element;
    auto add = [&](int32_t row) {
      if (rows_[row].last_column != element) plan_.columns.items.push_back(row);
      rows_[row].last_column = element;
    };
    for (int32_t at = 0; at < rows_[pivot].link_count; ++at) add(slice(pivot)[at]);
    for (int32_t other : elements_of(pivot)) {
      for (int64_t at = plan_.columns.starts[other]; at < plan_.columns.starts[other + 1]; ++at) {
        add(plan_.columns.items[at]);
      }
      elements_[other].is_absorbed = true;
    }
    plan_.columns.close_row();
  }

  void update_row(int32_t row, int32_t element) {
    const auto old_elements = elements_of(row);
    Row& state = rows_[row];
    int32_t *links = slice(row), *kept = links;
    steps_ += size_t(state.link_count + state.element_count);
    for (int32_t at = 0; at < state.link_count; ++at) {
      if (rows_[links[at]].last_column != element) *kept++ = links[at];
    }
    state.link_count = int32_t(kept - links);
    int64_t degree = state.link_count + int64_t(plan_.columns[element].size) - 1;
    for (int32_t other : old_elements) {
      if (elements_[other].is_absorbed || elements_[other].outside == 0) continue;
      degree += elements_[other].outside;
      *kept++ = other;
    }
    *kept++ = element;
    state.element_count = int32_t(kept - links) - state.link_count;
    queue_.remove(row);
    queue_.insert(row, int32_t(std::min<int64_t>(degree, remaining() - 1)));
  }

  void number_positions() {
    for (int32_t row = 0; row < order_; ++row) {
      if (!rows_[row].is_eliminated) plan_.rows.push_back(row);
    }
    Array<int32_t> position(order_);
    for (int32_t at = 0; at < order_; ++at) position[plan_.rows[at]] = at;
    auto& columns = plan_.columns;
    // Transposing twice sorts every column.
    const auto by_position = Rows<int32_t>::gather(size_t(order_), [&](auto put) {
      for (int32_t column = 0; size_t(column) < columns.size(); ++column) {
        for (int32_t row : columns[column]) put(size_t(position[row]), column);
      }
    });
    Array<int64_t> ends(columns.starts);
    for (int32_t at = 0; at < order_; ++at) {
      for (int32_t column : by_position[at]) columns.items[ends[column]++] = at;
    }
  }

  const int32_t order_;
  Rows<int32_t> links_;
  Array<Row> rows_;
  Array<Element> elements_;
  DegreeQueue queue_;
  EliminationPlan plan_;
  size_t steps_ = 0;
};

}  // namespace

std::optional<EliminationPlan> plan_elimination(const SymmetricMatrix& matrix, double seconds,
                                                int32_t longest_column, double most_bytes) {
  // Outside the cache, merely finding out that a large matrix fills in takes about this long.
  if (matrix.order() > 200'000 && 3e-7 * double(matrix.values.size()) > seconds / 8)
    return std::nullopt;
  if (8 * double(matrix.values.size()) + 64.0 * matrix.order() > most_bytes) return std::nullopt;
  return Planner(matrix).run(seconds, longest_column, most_bytes);
}

}  // namespace gwsat
