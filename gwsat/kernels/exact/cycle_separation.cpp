// Separates odd-cycle inequalities with Dijkstra's algorithm. A literal's length is its LP value,
// x_e or 1 - x_e, so a cycle is violated if its length is below 1. The shortest-path tree uses each
// edge's shorter literal. An edge between two settled vertices then closes a cycle, with the sign
// that makes the number of negations odd. From a root on a violated cycle, one of these is
// violated.
#include <functional>

#include "exact/cycle_packing.hpp"

namespace gwsat {
namespace {

constexpr float kLeastViolation = 0.01f;
constexpr float kHopLength = 0.01f;  // most edges have length 0, and short cycles are worth more
constexpr int kCyclesPerSearch = 2;
constexpr size_t kSmallestSearch = 16;
constexpr double kIdleSlack = 0.05;

uint64_t hash_of(Span<const int32_t> literals) {
  uint64_t hash = 0;
  for (int32_t literal : literals) hash += Random(uint64_t(literal)).next();
  return hash;
}

}  // namespace

int64_t CyclePacking::separate(int64_t steps) {
  steps_ = 0;
  for (size_t count = 0; count < visits_.size() && steps_ < steps; ++count) {
    // Searches of each size get about the same work, unless there is enough for all to be large.
    const double fair = double(steps) / double(graph_.links.items.size()) / 8;
    const double size = std::max(double(kSmallestSearch), fair) / (random_.uniform() + 1e-6);
    search_from(next_root_, size_t(size));
    next_root_ = int32_t((size_t(next_root_) + 1) % visits_.size());
  }
  multipliers_.resize(cycles_.size()), means_.resize(cycles_.size());
  return steps_;
}

void CyclePacking::drop_idle_cycles() {
  Rows<int32_t> kept;
  known_.clear();
  for (size_t cycle = 0; cycle < cycles_.size(); ++cycle) {
    const auto literals = cycles_[cycle];
    double length = 0;
    for (int32_t literal : literals) length += lp_value(literal);
    const double longest_kept = means_[cycle] ? 1 + kIdleSlack : 1 - kLeastViolation;
    if (!multipliers_[cycle] && length > longest_kept) continue;
    multipliers_[kept.size()] = multipliers_[cycle], means_[kept.size()] = means_[cycle];
    kept.items.insert(kept.items.end(), literals.begin(), literals.end());
    kept.close_row();
    known_.insert(hash_of(literals));
  }
  cycles_ = std::move(kept);
  multipliers_.resize(cycles_.size()), means_.resize(cycles_.size());
}

void CyclePacking::search_from(int32_t root, size_t most_vertices) {
  visits_[root] = {++search_, false, false, 0, -1, 0, 0, 0};
  queue_.assign(1, {0.0f, root});
  int found = 0;
  while (!queue_.empty() && most_vertices) {
    std::pop_heap(queue_.begin(), queue_.end(), std::greater<>());
    const int32_t vertex = queue_.back().second;
    queue_.pop_back();
    Visit& here = visits_[vertex];
    if (here.is_settled) continue;
    here.is_settled = true;
    --most_vertices;
    steps_ += int64_t(graph_.links[vertex].size);
    for (const Link& link : graph_.links[vertex]) {
      Visit& there = visits_[link.vertex];
      const bool is_reached = there.search == search_;
      const float cut = float(point_[link.edge]);
      if (is_reached && there.is_settled) {
        const bool is_negated = here.is_odd == there.is_odd;
        const float length = here.length + there.length + (is_negated ? 1 - cut : cut);
        if (length >= 1 - kLeastViolation) continue;
        found += add_cycle(vertex, link.vertex, is_negated ? -link.edge - 1 : link.edge + 1);
        if (found == kCyclesPerSearch) return;
        continue;
      }
      const bool is_negated = cut > 0.5f;
      const float step = is_negated ? 1 - cut : cut, key = here.key + step + kHopLength;
      if (here.length + step >= 0.5f || (is_reached && there.key <= key)) continue;
      const int32_t literal = is_negated ? -link.edge - 1 : link.edge + 1;
      there = {search_, false,   here.is_odd != is_negated, here.depth + 1,
               vertex,  literal, here.length + step,        key};
      queue_.push_back({key, link.vertex});
      std::push_heap(queue_.begin(), queue_.end(), std::greater<>());
    }
  }
}

// Adds the cycle that a literal closes between two vertices of the tree, unless it is a duplicate.
bool CyclePacking::add_cycle(int32_t one, int32_t other, int32_t literal) {
  auto& items = cycles_.items;
  const size_t start = items.size();
  for (items.push_back(literal); one != other; one = visits_[one].parent) {
    if (visits_[one].depth < visits_[other].depth) std::swap(one, other);
    items.push_back(visits_[one].literal);
  }
  steps_ += int64_t(items.size() - start) / 2;
  const bool is_new = known_.insert(hash_of({items.data() + start, items.size() - start})).second;
  is_new ? cycles_.close_row() : items.resize(start);
  return is_new;
}

}  // namespace gwsat
