#include "exact/cycle_packing.hpp"

#include <cmath>

#include "shared/occurrences.hpp"

namespace gwsat {

// The proximal step size, times the mean absolute weight of the free edges.
constexpr double kStepSize = 0.7;
constexpr int kSweepsPerStep = 2;

CyclePacking::CyclePacking(const LinkedGraph& graph, Span<const int8_t> values,
                           const PackingStart& start, uint64_t seed)
    : graph_(graph),
      values_(values.begin(), values.end()),
      random_(seed),
      point_(start.point.begin(), start.point.end()),
      visits_(graph.links.size()) {
  double free_weight = 0, free_count = 0;
  for (size_t edge = 0; edge < values.size; ++edge) {
    if (values[edge])
      point_[edge] = values[edge] > 0;
    else
      free_weight += std::abs(graph.weights[edge]), ++free_count;
  }
  if (free_count) mean_weight_ = free_weight / free_count;
  for (size_t cycle = 0; cycle < start.cycles.size(); ++cycle) {
    const auto literals = start.cycles[cycle];
    auto holds = [&](int32_t each) { return values[std::abs(each) - 1] == (each > 0 ? 1 : -1); };
    if (std::any_of(literals.begin(), literals.end(), holds)) continue;
    cycles_.items.insert(cycles_.items.end(), literals.begin(), literals.end());
    cycles_.close_row();
    multipliers_.push_back(start.multipliers[cycle]);
  }
  means_ = multipliers_;
  next_root_ = int32_t(random_.below(visits_.size()));
}

// The reduced costs: each x_e's coefficient in the Lagrangian.
Array<double> CyclePacking::reduced_costs(const Array<double>& multipliers) const {
  Array<double> reduced_costs(point_.size());
  for (size_t edge = 0; edge < reduced_costs.size(); ++edge)
    reduced_costs[edge] = -graph_.weights[edge];
  for (size_t cycle = 0; cycle < cycles_.size(); ++cycle) {
    if (!multipliers[cycle]) continue;
    for (int32_t literal : cycles_[cycle])
      reduced_costs[std::abs(literal) - 1] -= std::copysign(multipliers[cycle], literal);
  }
  return reduced_costs;
}

void CyclePacking::ascend(int count) {
  // Each edge's value before it is clipped is kept for both of its literals, so that a sweep need
  // not look at signs. Fixed edges are false in all cycles, and are left out.
  const double step = kStepSize / mean_weight_;
  Rows<int32_t> places;
  Array<double> costs = reduced_costs(multipliers_);
  for (size_t cycle = 0; cycle < cycles_.size(); ++cycle) {
    for (int32_t literal : cycles_[cycle])
      if (!values_[std::abs(literal) - 1]) places.items.push_back(literal_index(literal));
    places.close_row();
  }
  Array<double> unclipped(2 * point_.size());
  std::fill(means_.begin(), means_.end(), 0.0);
  for (int round = 0; round < count; ++round) {
    for (size_t edge = 0; edge < point_.size(); ++edge) {
      unclipped[2 * edge] = point_[edge] - step * costs[edge];
      unclipped[2 * edge + 1] = 1 - unclipped[2 * edge];
    }
    for (int sweep = 0; sweep < kSweepsPerStep; ++sweep) {
      for (size_t cycle = 0; cycle < places.size(); ++cycle) {
        const auto members = places[cycle];
        double violation = 1;
        for (int32_t place : members) violation -= std::min(std::max(unclipped[place], 0.0), 1.0);
        double& multiplier = multipliers_[cycle];
        if (!members.size || (violation <= 0 && multiplier == 0)) continue;
        const double push = std::max(violation / double(members.size), -step * multiplier);
        multiplier = push == -step * multiplier ? 0 : multiplier + push / step;
        for (int32_t place : members) unclipped[place] += push, unclipped[place ^ 1] -= push;
      }
    }
    for (size_t edge = 0; edge < point_.size(); ++edge) {
      if (values_[edge]) continue;
      costs[edge] = (point_[edge] - unclipped[2 * edge]) / step;
      point_[edge] = std::min(std::max(unclipped[2 * edge], 0.0), 1.0);
    }
    for (size_t cycle = 0; cycle < means_.size(); ++cycle)
      means_[cycle] += multipliers_[cycle] / count;
  }
}

Array<double> CyclePacking::polished_multipliers() const {
  Array<double> multipliers = means_, costs = reduced_costs(multipliers);
  for (int pass = 0; pass < 3; ++pass) {
    for (size_t cycle = 0; cycle < cycles_.size(); ++cycle) {
      // The bound rises with the multiplier up to the literals' lowest reduced cost, and falls
      // beyond the second lowest.
      double least = INFINITY, second = INFINITY;
      for (int32_t literal : cycles_[cycle]) {
        const int32_t edge = std::abs(literal) - 1;
        if (values_[edge]) continue;
        const double reduced_cost = literal > 0 ? costs[edge] : -costs[edge];
        second = std::min(second, std::max(least, reduced_cost));
        least = std::min(least, reduced_cost);
      }
      if (least == INFINITY) continue;
      const double change = std::max(std::min(std::max(0.0, least), second), -multipliers[cycle]);
      if (!change) continue;
      multipliers[cycle] += change;
      for (int32_t literal : cycles_[cycle])
        costs[std::abs(literal) - 1] -= literal > 0 ? change : -change;
    }
  }
  return multipliers;
}

}  // namespace gwsat
