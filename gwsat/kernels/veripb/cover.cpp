#include "veripb/cover.hpp"

namespace gwsat::veripb {
namespace {

// The items of one value, lightest first, of which `least` to `most` are packed.
struct Class {
  Span<const Item> items;
  size_t least, most;
  Id least_id = 0, most_id = 0;  // of the branches that say so

  Wide value() const { return items[0].value; }
};

// Refutes that the packed items have the value `wanted`, and fit.
struct Search {
  Output& out;
  std::vector<Class> classes;
  Id knapsack, negation;
  Wide capacity, wanted;

  void refute() {
    Wide weight = 0, value = 0;
    std::vector<size_t> counts;
    for (const Class& each : classes) {
      counts.push_back(each.least);
      for (size_t at = 0; at < each.least; ++at)
        weight += each.items[at].weight, value += each.value();
    }
    if (weight > capacity) return prune(0, 1);
    for (;;) {  // packs by the least weight for a value, up to the critical item
      check::require(value < wanted, "a cover does not follow from its row");
      const Item* next = nullptr;
      size_t owner = 0;
      for (size_t index = 0; index < classes.size(); ++index) {
        if (counts[index] == classes[index].most) continue;
        const Item& item = classes[index].items[counts[index]];
        if (!next || item.weight * next->value < next->weight * item.value)
          next = &item, owner = index;
      }
      if (!next) return prune(1, 0);
      const Wide part = std::min(next->value, wanted - value);
      if (next->weight * part > (capacity - weight) * next->value)
        return prune(next->weight, next->value);
      if (part < next->value) return branch(classes[owner], counts[owner]);
      weight += next->weight, value += part, ++counts[owner];
    }
  }

  // The LP's dual solution, in which a unit of value is worth so much weight.
  void prune(Wide per_value, Wide per_weight) {
    Polish sum(knapsack, per_weight);
    sum.add(negation, per_value);
    for (const Class& each : classes) {
      const auto reduced_cost = [&](size_t at) {
        return per_weight * each.items[at].weight - per_value * each.value();
      };
      if (each.least_id) sum.add(each.least_id, std::max<Wide>(reduced_cost(each.least - 1), 0));
      if (each.most_id) sum.add(each.most_id, std::max<Wide>(-reduced_cost(each.most), 0));
    }
    out.pol(sum);
  }

  void branch(Class& chosen, size_t count) {
    const Class before = chosen;
    Constraint more{{}, Wide(count + 1)};
    for (const Item& item : chosen.items) more.terms.push_back({1, item.literal});
    chosen.most = count, chosen.most_id = out.suppose_not(more);
    refute();
    chosen = before, chosen.least = count + 1, chosen.least_id = out.conclude();
    refute();
    chosen = before;
  }
};

}  // namespace

Id prove_cover(Output& out, const Constraint& cover, std::vector<Item> items, Id knapsack,
               Wide capacity) {
  std::sort(items.begin(), items.end(), [](const Item& one, const Item& other) {
    return std::pair(one.value, one.weight) < std::pair(other.value, other.weight);
  });
  Search search{out, {}, knapsack, out.suppose_not(cover), capacity, 1 - cover.degree};
  for (const Item& item : items) {
    search.wanted += item.value;
    if (search.classes.empty() || search.classes.back().value() != item.value)
      search.classes.push_back({{&item, 0}, 0, 0});
    ++search.classes.back().items.size, ++search.classes.back().most;
  }
  search.refute();
  return out.conclude();
}

}  // namespace gwsat::veripb
