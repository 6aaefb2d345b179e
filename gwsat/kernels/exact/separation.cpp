#include "exact/separation.hpp"

#include <cmath>
#include <stdexcept>

namespace gwsat {

bool tidy(Hypermetric& sum, int size) {
  Hypermetric kept{};
  int count = 0;
  for (int place = 0; place < size; ++place) {
    const int32_t member = sum[place];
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
  for (int place = 0; place < kLongestSum; ++place) sum[place] = sign * kept[place];
  return count > 3 || (count == 3 && sum[0] != sum[1] && sum[1] != sum[2]);
}

void keep_worst(Array<Violated>& found, size_t most) {
  std::sort(found.begin(), found.end(), [](const Violated& one, const Violated& other) {
    return one.violation != other.violation ? one.violation > other.violation : one.sum < other.sum;
  });
  const auto same = [](const Violated& one, const Violated& other) { return one.sum == other.sum; };
  found.erase(std::unique(found.begin(), found.end(), same), found.end());
  found.resize(std::min(found.size(), most));
}

DenseSeparator::DenseSeparator(Span<const float> gram, int32_t order, const SimdPath& path)
    : path_(path), order_(order), stride_((order + kMostLanes - 1) / kMostLanes * kMostLanes) {
  if (order > 4096) throw std::invalid_argument("too many rows to separate");
  entries_.resize(size_t(order) * stride_);
  for (size_t row = 0; row < size_t(order); ++row)
    std::copy_n(gram.data + row * order, order, entries_.data() + row * stride_);
}

Array<Violated> DenseSeparator::first_sums(size_t most, float least_violation) {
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
      if (const Violated next = measured(members, 3); next.violation > worst.violation)
        worst = next;
    }
    if (worst.sum[0] != 0) found.push_back(worst);
  }
  keep_worst(found, most);
  return found;
}

Violated Separator::search_from(const Hypermetric& seed, bool grows, Random& random) {
  Neighbour members[kLongestSum];
  int size = size_of(seed);
  for (int place = 0; place < size; ++place)
    members[place] = {std::abs(seed[place]) - 1, seed[place] > 0 ? 1.0f : -1.0f};
  const Neighbour newcomer{any_newcomer(members, size, random), random.below(2) ? 1.0f : -1.0f};
  if (grows && size < kLongestSum) {
    members[size] = newcomer;
    members[size + 1] = best_addition(members, size + 1);
    size += 2;
  } else {
    std::swap(members[random.below(size)], members[size - 1]);
    members[size - 1] = newcomer;
  }
  // Each member in turn makes way for the best other row, until none gains by that.
  for (int turn = 0, unchanged = 0; unchanged < size && turn < 3 * size; ++turn) {
    std::rotate(members, members + 1, members + size);
    const Neighbour best = best_addition(members, size - 1, members[size - 1].row);
    const bool stays =
        best.row == members[size - 1].row && best.coefficient == members[size - 1].coefficient;
    unchanged = stays ? unchanged + 1 : 1;
    members[size - 1] = best;
  }
  return measured(members, size);
}

Neighbour Separator::best_addition(const Neighbour* members, int count, int32_t rival) {
  const int32_t best = most_parallel(members, count, rival);
  float with_sum = 0;
  for (int place = 0; place < count; ++place)
    with_sum += members[place].coefficient * product(members[place].row, best);
  return {best, with_sum > 0 ? -1.0f : 1.0f};
}

// From the tidy form, so that one sum always gets the very same violation.
Violated Separator::measured(const Neighbour* members, int count) const {
  Hypermetric sum{};
  for (int place = 0; place < count; ++place)
    sum[place] = (members[place].row + 1) * int32_t(members[place].coefficient);
  const bool says_more = tidy(sum, count);
  return {sum, says_more ? violation_of(sum) : 0};
}

float Separator::violation_of(const Hypermetric& sum) const {
  const int size = size_of(sum);
  float violation = float(1 - size) / 2;
  for (int one = 1; one < size; ++one) {
    for (int other = 0; other < one; ++other) {
      const float each = product(row_of(sum[one]), row_of(sum[other]));
      violation -= (sum[one] > 0) == (sum[other] > 0) ? each : -each;
    }
  }
  return violation;
}

}  // namespace gwsat
