#include "search/decomposition.hpp"

#include <map>

namespace gwsat {
namespace {

class DisjointSets {
 public:
  explicit DisjointSets(size_t count) : parents_(count), sizes_(count, 1) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }
  int32_t root_of(int32_t item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }
  // Returns the size of the union.
  int32_t join(int32_t one, int32_t other) {
    one = root_of(one), other = root_of(other);
    if (sizes_[one] < sizes_[other]) std::swap(one, other);
    if (one != other) parents_[other] = one, sizes_[one] += sizes_[other];
    return sizes_[one];
  }

 private:
  Array<int32_t> parents_, sizes_;
};

int32_t last_variable(Span<const int32_t> clause) {
  int32_t last = 0;
  for (int32_t literal : clause) last = std::max(last, std::abs(literal) - 1);
  return last;
}

}  // namespace

int32_t count_inputs(const Formula& formula, int32_t most_in_one) {
  const int32_t count = formula.variable_count;
  const auto neighbours = Rows<int32_t>::gather(size_t(count), [&](auto put) {
    for (size_t clause = 0; clause < formula.clauses.size(); ++clause) {
      const int32_t last = last_variable(formula.clauses[clause]);
      for (int32_t literal : formula.clauses[clause]) put(size_t(std::abs(literal) - 1), last);
    }
  });
  DisjointSets sets{size_t(count)};
  int32_t best = 0, largest = 1;
  for (int64_t first = count - 1, least = INT64_MAX; first > 0; --first) {
    for (int32_t last : neighbours[first])
      largest = std::max(largest, sets.join(int32_t(first), last));
    if (largest > most_in_one) break;
    if (2 * first <= count && first * largest < least)
      least = first * largest, best = int32_t(first);
  }
  return best;
}

Decomposition decompose(const Formula& formula, int32_t input_count) {
  const Clauses& clauses = formula.clauses;
  const auto is_implication = [&](size_t clause) {
    return formula.hard[clause] && clauses[clause].size == 2 &&
           last_variable(clauses[clause]) < input_count;
  };
  DisjointSets sets{size_t(formula.variable_count)};
  for (size_t clause = 0; clause < clauses.size(); ++clause) {
    const int32_t last = last_variable(clauses[clause]);
    for (int32_t literal : clauses[clause])
      if (std::abs(literal) > input_count) sets.join(std::abs(literal) - 1, last);
  }
  std::vector<Component> parts;
  Array<int32_t> part_of_root(formula.variable_count, -1);
  for (size_t clause = 0; clause < clauses.size(); ++clause) {
    if (is_implication(clause)) continue;
    const int32_t last = last_variable(clauses[clause]);
    int32_t alone = -1, &part = last < input_count ? alone : part_of_root[sets.root_of(last)];
    if (part < 0) part = int32_t(parts.size()), parts.emplace_back();
    parts[part].clauses.push_back(int32_t(clause));
    for (int32_t literal : clauses[clause])
      if (std::abs(literal) <= input_count) parts[part].inputs.push_back(std::abs(literal) - 1);
  }
  std::map<std::vector<int32_t>, std::vector<int32_t>> by_inputs;
  for (Component& part : parts) {
    auto& inputs = part.inputs;
    std::sort(inputs.begin(), inputs.end());
    inputs.erase(std::unique(inputs.begin(), inputs.end()), inputs.end());
    auto& own = by_inputs[std::move(inputs)];  // "at least k" and "at most k" come together here
    own.insert(own.end(), part.clauses.begin(), part.clauses.end());
  }
  parts.clear();
  for (auto& [inputs, own] : by_inputs) parts.push_back({inputs, std::move(own)});
  auto implied = Rows<int32_t>::gather(2 * size_t(input_count), [&](auto put) {
    for (size_t clause = 0; clause < clauses.size(); ++clause) {
      if (!is_implication(clause)) continue;
      const int32_t one = literal_index(clauses[clause][0]),
                    other = literal_index(clauses[clause][1]);
      put(size_t(one ^ 1), other), put(size_t(other ^ 1), one);
    }
  });
  return {std::move(parts), std::move(implied)};
}

void merge_into_counted(Decomposition& decomposition) {
  auto& parts = decomposition.components;
  // The smallest counted ones come first, so they are the hosts.
  std::stable_sort(parts.begin(), parts.end(), [](const Component& one, const Component& other) {
    return std::pair(!one.has_fixed_count, one.inputs.size()) <
           std::pair(!other.has_fixed_count, other.inputs.size());
  });
  std::vector<Component> kept;
  Array<int32_t> hosts(decomposition.implied.size() / 2, -1);  // by input
  for (Component& part : parts) {
    const int32_t host = part.inputs.empty() ? -1 : hosts[part.inputs[0]];
    const auto is_hosted = [&](int32_t input) { return hosts[input] == host; };
    if (host >= 0 && std::all_of(part.inputs.begin(), part.inputs.end(), is_hosted)) {
      kept[host].clauses.insert(kept[host].clauses.end(), part.clauses.begin(), part.clauses.end());
      continue;
    }
    for (int32_t input : part.inputs)
      if (part.has_fixed_count && hosts[input] < 0) hosts[input] = int32_t(kept.size());
    kept.push_back(std::move(part));
  }
  parts = std::move(kept);
}

}  // namespace gwsat
