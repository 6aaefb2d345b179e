#include "exact/cliques.hpp"

namespace gwsat {

constexpr double kZeroTolerance = 1e-6, kLeastViolation = 0.02;

ConflictGraph::ConflictGraph(size_t vertex_count, Span<const int32_t> first,
                             Span<const int32_t> second)
    : links_(vertex_count) {
  require_size(first.size, second.size);
  const auto repeated = Rows<int32_t>::gather(vertex_count, [&](auto put) {
    for (size_t edge = 0; edge < first.size; ++edge)
      put(size_t(first[edge]), second[edge]), put(size_t(second[edge]), first[edge]);
  });
  Array<size_t> seen_from(vertex_count, vertex_count);
  for (size_t vertex = 0; vertex < vertex_count; ++vertex) {
    seen_from[vertex] = vertex;
    for (int32_t other : repeated[vertex]) {
      if (seen_from[other] != vertex) neighbours_.items.push_back(other);
      seen_from[other] = vertex;
    }
    neighbours_.close_row();
  }
}

void ConflictGraph::grow(int32_t start) {
  clique_.clear();
  auto add = [&](int32_t vertex) {
    clique_.push_back(vertex);
    for (int32_t other : neighbours_[vertex]) ++links_[other];
    steps_ += 2 * int64_t(neighbours_[vertex].size);
  };
  add(start);
  for (int32_t vertex : candidates_)
    if (links_[vertex] == clique_.size()) add(vertex);
  for (int32_t vertex : clique_)
    for (int32_t other : neighbours_[vertex]) links_[other] = 0;
}

bool ConflictGraph::is_clique(Span<const int32_t> vertices) {
  candidates_.assign(vertices.begin() + 1, vertices.end());
  grow(vertices[0]);
  return clique_.size() == vertices.size;
}

Rows<int32_t> ConflictGraph::cover(Span<const uint64_t> weights, int64_t most_steps) {
  most_steps += steps_;
  Array<uint64_t> residual(weights.begin(), weights.end());
  Array<int32_t> order(residual.size()), shared(residual.size());
  std::iota(order.begin(), order.end(), 0);
  // A vertex with few neighbours has little choice, so it goes first.
  std::stable_sort(order.begin(), order.end(), [&](int32_t one, int32_t other) {
    return neighbours_[one].size < neighbours_[other].size;
  });
  Rows<int32_t> cliques;
  for (int32_t start : order) {
    while (residual[start] && steps_ < most_steps) {
      candidates_.clear();
      for (int32_t other : neighbours_[start])
        if (residual[other]) candidates_.push_back(other), links_[other] = 1;
      if (candidates_.empty()) break;
      // Those that share the most neighbours with the start are likeliest to be in a large clique.
      for (int32_t vertex : candidates_) {
        shared[vertex] = 0;
        for (int32_t other : neighbours_[vertex]) shared[vertex] += int32_t(links_[other]);
        steps_ += int64_t(neighbours_[vertex].size);
      }
      for (int32_t vertex : candidates_) links_[vertex] = 0;
      std::stable_sort(candidates_.begin(), candidates_.end(),
                       [&](int32_t one, int32_t other) { return shared[one] > shared[other]; });
      grow(start);
      uint64_t least = residual[start];
      for (int32_t vertex : clique_) least = std::min(least, residual[vertex]);
      for (int32_t vertex : clique_) residual[vertex] -= least, cliques.items.push_back(vertex);
      cliques.close_row();
    }
  }
  return cliques;
}

Rows<int32_t> ConflictGraph::violated(Span<const double> values, int64_t most_steps) {
  most_steps += steps_;
  Rows<int32_t> cliques;
  Array<uint8_t> is_covered(values.size);
  for (int32_t start = 0; size_t(start) < values.size && steps_ < most_steps; ++start) {
    if (is_covered[start] || values[start] < kZeroTolerance || neighbours_[start].size < 2)
      continue;
    candidates_.assign(neighbours_[start].begin(), neighbours_[start].end());
    std::stable_sort(candidates_.begin(), candidates_.end(),
                     [&](int32_t one, int32_t other) { return values[one] > values[other]; });
    steps_ += 10 * int64_t(candidates_.size());
    grow(start);
    double sum = 0;
    for (int32_t vertex : clique_) sum += values[vertex];
    if (sum < 1 + kLeastViolation) continue;
    for (int32_t vertex : clique_) is_covered[vertex] = 1, cliques.items.push_back(vertex);
    cliques.close_row();
  }
  return cliques;
}

}  // namespace gwsat
