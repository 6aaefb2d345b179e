// Graph decomposition. Vertices count from 1 in `Endpoints`, and from 0 in what is returned.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Each edge's block, or biconnected component (Hopcroft and Tarjan, 1973).
inline Array<int32_t> blocks_of(const Endpoints& edges) {
  struct Visit {
    int32_t vertex, entered_by, highest_reached;
    int64_t next_link;
  };
  const Rows<Link> links = adjacency_lists(edges);
  Array<int32_t> blocks(edges.size()), depths(links.size(), -1), open_edges;
  Array<Visit> path;
  int32_t block_count = 0;
  auto enter = [&](Link link) {
    depths[link.vertex] = int32_t(path.size());
    path.push_back({link.vertex, link.edge, depths[link.vertex], links.starts[link.vertex]});
  };
  for (int32_t root = 0; root < edges.vertex_count; ++root) {
    if (depths[root] < 0) enter({root, -1});
    while (!path.empty()) {
      Visit& visit = path.back();
      if (visit.next_link < links.starts[visit.vertex + 1]) {
        const Link link = links.items[visit.next_link++];
        const int32_t depth = depths[link.vertex];
        if (link.edge == visit.entered_by || depth > depths[visit.vertex]) continue;
        open_edges.push_back(link.edge);
        if (depth < 0)
          enter(link);
        else
          visit.highest_reached = std::min(visit.highest_reached, depth);
        continue;
      }
      const Visit left = visit;
      path.pop_back();
      if (path.empty()) break;
      path.back().highest_reached = std::min(path.back().highest_reached, left.highest_reached);
      if (left.highest_reached < depths[path.back().vertex]) continue;
      for (int32_t edge = -1; edge != left.entered_by; open_edges.pop_back())
        blocks[edge = open_edges.back()] = block_count;
      ++block_count;
    }
  }
  return blocks;
}

struct Joined {
  Array<int32_t> leaders;  // for each vertex, the lowest of its component
  Array<uint8_t> sides;    // 1 where a vertex lies opposite its leader
};

// Union-find with parity: 2-colours the spanning forest that takes the edges greedily, in order, so
// that each of its edges is cut or not as given.
inline Joined join(const Endpoints& edges, Span<const bool> are_cut) {
  Array<int32_t> parents(size_t(edges.vertex_count));
  Array<uint8_t> sides(parents.size());  // against the parent, until the last loop
  std::iota(parents.begin(), parents.end(), 0);
  auto leader_of = [&](int32_t vertex, uint8_t& side) {
    while (parents[vertex] != vertex) {
      const int32_t parent = parents[vertex];
      side ^= sides[vertex] ^= sides[parent];
      vertex = parents[vertex] = parents[parent];
    }
    return vertex;
  };
  for (size_t edge = 0; edge < edges.size(); ++edge) {
    uint8_t side = are_cut[edge];
    const int32_t one = leader_of(edges.tails[edge] - 1, side);
    const int32_t other = leader_of(edges.heads[edge] - 1, side);
    if (one == other) continue;
    parents[std::max(one, other)] = std::min(one, other);
    sides[std::max(one, other)] = side;
  }
  // A parent is lower than its children, so it already points to the leader.
  for (size_t vertex = 0; vertex < parents.size(); ++vertex) {
    sides[vertex] ^= sides[parents[vertex]];
    parents[vertex] = parents[parents[vertex]];
  }
  return {std::move(parents), std::move(sides)};
}

}  // namespace gwsat
