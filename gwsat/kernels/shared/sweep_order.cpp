#include "shared/sweep_order.hpp"

namespace gwsat {
namespace {

// This many short vectors fit in the cache, in any order.
constexpr size_t kBlockRows = 4096;
constexpr size_t kDegreesToldApart = 64;

int32_t row_of(int32_t row) { return row; }
int32_t row_of(Link link) { return link.vertex; }

// The rows of each bundle, breadth first.
template <class Item>
Rows<int32_t> bundles_of(const Rows<Item>& links) {
  Rows<int32_t> bundles;
  auto& queue = bundles.items;
  if (links.size() <= kBlockRows) {
    queue.resize(links.size());
    std::iota(queue.begin(), queue.end(), 0);
    bundles.close_row();
    return bundles;
  }
  // Row 0, "true", may be linked to all others. A search through it would find no locality.
  const bool all_linked = links[0].size > 0;
  Array<bool> seen(links.size());
  queue.reserve(links.size());
  queue.push_back(0);
  seen[0] = true;
  for (size_t root = 1, next = 1; root < links.size(); ++root) {
    if (seen[root]) continue;
    if (!all_linked && queue.size() - size_t(bundles.starts.back()) >= kBlockRows)
      bundles.close_row();
    seen[root] = true;
    for (queue.push_back(int32_t(root)); next < queue.size(); ++next) {
      for (Item link : links[queue[next]]) {
        const int32_t row = row_of(link);
        if (!seen[row]) queue.push_back(row);
        seen[row] = true;
      }
    }
  }
  bundles.close_row();
  return bundles;
}

}  // namespace

template <class Item>
SweepOrder coloured_order(const Rows<Item>& links) {
  const size_t count = links.size();
  const Rows<int32_t> bundles = bundles_of(links);
  SweepOrder order{{}, Array<int32_t>(count), {0}, {}};
  // Classes are numbered from 1 here, so that a row without one needs no test.
  Array<int32_t> classes(count, 0), taken_for(count + 2, -1);
  for (size_t bundle = 0; bundle < bundles.size(); ++bundle) {
    const int32_t first = int32_t(order.bundle_starts.back()) + 1;
    int32_t last = first;
    for (int32_t row : bundles[bundle]) {
      for (Item link : links[row]) taken_for[classes[row_of(link)]] = row;
      int32_t free = first;
      while (taken_for[free] == row) ++free;
      classes[row] = free;
      last = std::max(last, free);
    }
    order.bundle_starts.push_back(last);
  }
  const size_t keys = (count / kBlockRows + 1) * kDegreesToldApart;
  const auto by_degree = Rows<int32_t>::gather(keys, [&](auto put) {
    for (size_t at = 0; at < count; ++at) {
      const int32_t row = bundles.items[at];
      put(at / kBlockRows * kDegreesToldApart + std::min(links[row].size, kDegreesToldApart - 1),
          row);
    }
  });
  const auto by_class = Rows<int32_t>::gather(size_t(order.bundle_starts.back()), [&](auto put) {
    for (int32_t row : by_degree.items) put(size_t(classes[row] - 1), row);
  });
  order.class_starts.assign(by_class.starts.begin(), by_class.starts.end());
  for (size_t at = 0; at < count; ++at) order.positions[by_class.items[at]] = int32_t(at);
  order.rows = by_class.items;
  return order;
}

template SweepOrder coloured_order(const Rows<int32_t>&);
template SweepOrder coloured_order(const Rows<Link>&);

SweepOrder natural_order(int32_t row_count) {
  SweepOrder order{{}, Array<int32_t>(row_count), {0, 1}, {0, row_count}};
  std::iota(order.positions.begin(), order.positions.end(), 0);
  order.rows = order.positions;
  return order;
}

}  // namespace gwsat
