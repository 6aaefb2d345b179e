#include "exact/separation.hpp"

#include <cmath>

namespace gwsat {

bool canonicalise(Hypermetric& inequality, int size) {
  Hypermetric kept{};
  int count = 0;
  for (int place = 0; place < size; ++place) {
    const int32_t member = inequality[place];
    int at = 0;
    while (at < count && std::abs(kept[at]) < std::abs(member)) ++at;
    if (at < count && kept[at] == -member) {
      for (--count; at < count; ++at) kept[at] = kept[at + 1];
      kept[count] = 0;
    } else {
      for (int last = count++; last > at; --last) kept[last] = kept[last - 1];
      kept[at] = member;
    }
  }
  const int32_t sign = kept[0] < 0 ? -1 : 1;
  for (int place = 0; place < kLongestInequality; ++place) inequality[place] = sign * kept[place];
  return count > 3 ||
         (count == 3 && inequality[0] != inequality[1] && inequality[1] != inequality[2]);
}

void keep_most_violated(Array<Violated>& found, size_t most) {
  std::sort(found.begin(), found.end(), [](const Violated& one, const Violated& other) {
    return one.violation != other.violation ? one.violation > other.violation
                                            : one.inequality < other.inequality;
  });
  const auto same = [](const Violated& one, const Violated& other) {
    return one.inequality == other.inequality;
  };
  found.erase(std::unique(found.begin(), found.end(), same), found.end());
  found.resize(std::min(found.size(), most));
}

DenseSeparator::DenseSeparator(Span<const float> gram, int32_t order, const SimdPath& path)
    : path_(path), order_(order), stride_((order + kMostLanes - 1) / kMostLanes * kMostLanes) {
  require_size(gram.size, size_t(order) * order);
  if (order > 4096) throw std::invalid_argument("too many rows to separate");
  entries_.resize(size_t(order) * stride_);
  for (size_t row = 0; row < size_t(order); ++row)
    std::copy_n(gram.data + row * order, order, entries_.data() + row * stride_);
}

Array<Violated> DenseSeparator::initial_inequalities(size_t most, float least_violation) {
  struct Pair {
    float violation;
    int32_t one, other;
  };
  Array<Pair> pairs;
  Array<float> violations(order_);
  for (int32_t one = 0; one < order_; ++one) {
    path_.triangle_violations(view(), one, violations.data());
    for (int32_t other = one + 1; other < order_; ++other)
      if (violations[other] > least_violation) pairs.push_back({violations[other], one, other});
  }
  if (pairs.size() > most) {
    std::nth_element(pairs.begin(), pairs.begin() + most, pairs.end(),
                     [](const Pair& a, const Pair& b) { return a.violation > b.violation; });
    pairs.resize(most);
  }
  Array<Violated> found;
  for (const Pair& pair : pairs) {
    Violated worst{{}, least_violation};
    for (float sign : {1.0f, -1.0f}) {
      Neighbour members[3] = {{pair.one, 1}, {pair.other, sign}};
      members[2] = best_addition(members, 2);
      if (const Violated next = with_violation(members, 3); next.violation > worst.violation)
        worst = next;
    }
    if (worst.inequality[0] != 0) found.push_back(worst);
  }
  keep_most_violated(found, most);
  return found;
}

Violated Separator::search_from(const Hypermetric& seed, bool grows, Random& random) {
  Neighbour members[kLongestInequality];
  int size = size_of(seed);
  for (int place = 0; place < size; ++place)
    members[place] = {std::abs(seed[place]) - 1, seed[place] > 0 ? 1.0f : -1.0f};
  const Neighbour candidate{random_candidate(members, size, random),
                            random.below(2) ? 1.0f : -1.0f};
  if (grows && size < kLongestInequality) {
    members[size] = candidate;
    members[size + 1] = best_addition(members, size + 1);
    size += 2;
  } else {
    std::swap(members[random.below(size)], members[size - 1]);
    members[size - 1] = candidate;
  }
  // 1-opt: replaces each member in turn by the best row, until none changes.
  for (int turn = 0, unchanged = 0; unchanged < size && turn < 3 * size; ++turn) {
    std::rotate(members, members + 1, members + size);
    const Neighbour best = best_addition(members, size - 1, members[size - 1].row);
    const bool stays =
        best.row == members[size - 1].row && best.coefficient == members[size - 1].coefficient;
    unchanged = stays ? unchanged + 1 : 1;
    members[size - 1] = best;
  }
  return with_violation(members, size);
}

Neighbour Separator::best_addition(const Neighbour* members, int count, int32_t current) {
  const int32_t best = most_parallel(members, count, current);
  float with_sum = 0;
  for (int place = 0; place < count; ++place)
    with_sum += members[place].coefficient * product(members[place].row, best);
  return {best, with_sum > 0 ? -1.0f : 1.0f};
}

// From the canonical form, so that rounding gives one inequality always the same violation.
Violated Separator::with_violation(const Neighbour* members, int count) const {
  Hypermetric inequality{};
  for (int place = 0; place < count; ++place)
    inequality[place] = (members[place].row + 1) * int32_t(members[place].coefficient);
  const bool is_nontrivial = canonicalise(inequality, count);
  return {inequality, is_nontrivial ? violation_of(inequality) : 0};
}

float Separator::violation_of(const Hypermetric& inequality) const {
  const int size = size_of(inequality);
  float violation = float(1 - size) / 2;
  for (int one = 1; one < size; ++one) {
    for (int other = 0; other < one; ++other) {
      const float each = product(row_of(inequality[one]), row_of(inequality[other]));
      violation -= (inequality[one] > 0) == (inequality[other] > 0) ? each : -each;
    }
  }
  return violation;
}

}  // namespace gwsat
