#include "preprocess/vertex_elimination.hpp"

#include <queue>
#include <unordered_map>

namespace gwsat {
namespace {

// A vertex is examined again whenever one of its edges changes, so high degrees are skipped.
constexpr int32_t kHighestDegree = 64;

class Eliminator {
 public:
  Eliminator(const Endpoints& edges, Span<const int64_t> weights)
      : given_(edges), links_(adjacency_lists(edges)), vertices_(links_.size()) {
    result_.tails.assign(edges.tails.begin(), edges.tails.end());
    result_.heads.assign(edges.heads.begin(), edges.heads.end());
    result_.weights.assign(weights.begin(), weights.end());
    for (int32_t vertex = 0; vertex < edges.vertex_count; ++vertex) {
      for (const Link& link : links_[vertex]) vertices_[vertex].degree += weights[link.edge] != 0;
      vertices_[vertex].given_count = int32_t(links_[vertex].size);
      enqueue(vertex);
    }
  }

  EliminatedGraph run() && {
    for (; !waiting_.empty(); waiting_.pop()) {
      const int32_t vertex = waiting_.front();
      if (vertices_[vertex].degree <= kHighestDegree) try_to_eliminate(vertex);
      vertices_[vertex].is_waiting = false;
    }
    return std::move(result_);
  }

 private:
  // An edge whose weight falls to 0 is deleted, and leaves the adjacency lists lazily.
  struct Vertex {
    int32_t degree = 0, given_count = 0;
    bool is_waiting = false;
    std::vector<Link> added;
  };
  struct Incident {
    int32_t vertex, edge;
    int64_t size, sign;
  };

  void enqueue(int32_t vertex) {
    if (!vertices_[vertex].is_waiting) waiting_.push(vertex);
    vertices_[vertex].is_waiting = true;
  }

  void gather_incident(int32_t vertex) {
    auto keep_live = [&](Link* links, size_t count) {
      size_t kept = 0;
      for (size_t at = 0; at < count; ++at) {
        const int64_t weight = result_.weights[links[at].edge];
        if (!weight) continue;
        incident_.push_back(
            {links[at].vertex, links[at].edge, std::abs(weight), weight > 0 ? 1 : -1});
        links[kept++] = links[at];
      }
      return kept;
    };
    Vertex& state = vertices_[vertex];
    incident_.clear();
    state.given_count =
        int32_t(keep_live(links_.items.data() + links_.starts[vertex], size_t(state.given_count)));
    state.added.resize(keep_live(state.added.data(), state.added.size()));
  }

  void try_to_eliminate(int32_t vertex) {
    gather_incident(vertex);
    if (incident_.empty()) return;
    int64_t total = 0;
    Incident heaviest = incident_[0];
    for (const Incident& incident : incident_) {
      total += incident.size;
      if (incident.size > heaviest.size) heaviest = incident;
    }
    const bool has_dominant = heaviest.size >= total - heaviest.size;
    if (!has_dominant && incident_.size() != 3) return;
    if (total % 2) throw std::invalid_argument("a vertex's weights have an odd sum");
    remove(vertex);
    for (size_t at = 0; at < incident_.size(); ++at) {
      const Incident& incident = incident_[at];
      if (!has_dominant) {
        const Incident &one = incident_[(at + 1) % 3], &other = incident_[(at + 2) % 3];
        add(one.vertex, other.vertex, -one.sign * other.sign * (total / 2 - incident.size));
      } else if (incident.vertex != heaviest.vertex) {
        add(heaviest.vertex, incident.vertex, -heaviest.sign * incident.sign * incident.size);
      }
    }
  }

  void remove(int32_t vertex) {
    result_.eliminated.push_back(vertex + 1);
    for (const Incident& incident : incident_) {
      result_.neighbours.items.push_back(incident.vertex + 1);
      result_.neighbour_weights.push_back(incident.sign * incident.size);
      result_.weights[incident.edge] = 0;
      --vertices_[incident.vertex].degree;
      enqueue(incident.vertex);
    }
    result_.neighbours.close_row();
    vertices_[vertex].degree = 0;
  }

  void add(int32_t one, int32_t other, int64_t weight) {
    const int32_t tail = std::min(one, other) + 1, head = std::max(one, other) + 1;
    int32_t edge = given_edge(tail, head);
    if (edge < 0 || !result_.weights[edge]) {
      int32_t& latest = added_.try_emplace(int64_t(tail) << 32 | head, -1).first->second;
      if (latest < 0 || !result_.weights[latest]) latest = new_edge(tail, head);
      edge = latest;
    }
    if (!(result_.weights[edge] += weight)) --vertices_[one].degree, --vertices_[other].degree;
  }

  int32_t given_edge(int32_t tail, int32_t head) const {
    const auto [first, last] = std::equal_range(given_.tails.begin(), given_.tails.end(), tail);
    const int32_t *heads = given_.heads.data, *end = heads + (last - given_.tails.data);
    const int32_t* found = std::lower_bound(heads + (first - given_.tails.data), end, head);
    return found < end && *found == head ? int32_t(found - heads) : -1;
  }

  int32_t new_edge(int32_t tail, int32_t head) {
    const int32_t edge = int32_t(result_.weights.size());
    result_.tails.push_back(tail), result_.heads.push_back(head), result_.weights.push_back(0);
    for (int32_t end : {tail, head}) {
      vertices_[end - 1].added.push_back({tail - 1 + (head - end), edge});
      ++vertices_[end - 1].degree;
    }
    return edge;
  }

  const Endpoints given_;
  Rows<Link> links_;
  std::vector<Vertex> vertices_;
  std::unordered_map<int64_t, int32_t> added_;
  std::queue<int32_t> waiting_;
  std::vector<Incident> incident_;
  EliminatedGraph result_;
};

}  // namespace

EliminatedGraph eliminate_vertices(const Endpoints& edges, Span<const int64_t> weights) {
  return Eliminator(edges, weights).run();
}

Array<uint8_t> place_eliminated(Span<const int32_t> eliminated, const Clauses& neighbours,
                                Span<const int64_t> neighbour_weights, Span<const bool> given) {
  Array<uint8_t> sides(given.begin(), given.end());
  for (size_t turn = eliminated.size; turn-- > 0;) {
    int64_t gain = 0;  // of side 1 over side 0
    for (int64_t at = neighbours.starts[turn]; at < neighbours.starts[turn + 1]; ++at)
      gain += sides[neighbours.literals[at] - 1] ? -neighbour_weights[at] : neighbour_weights[at];
    sides[eliminated[turn] - 1] = gain > 0;
  }
  return sides;
}

}  // namespace gwsat
