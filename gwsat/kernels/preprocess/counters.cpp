#include "preprocess/counters.hpp"

#include <map>
#include <set>
#include <utility>

#include "shared/occurrences.hpp"

namespace gwsat {
namespace {

using Literal = int32_t;  // as `literal_index` gives them
using Literals = std::vector<Literal>;
constexpr Literal kNone = -1, kFalse = -2;
constexpr size_t kMostSuccessors = 8, kLeastLayers = 3;

struct Edge {
  Literal literal = kNone;
  int32_t clause = -1;
};

struct Layer {
  Literal input;
  Literals before, after;  // A and C, sorted
  int32_t offset;          // sum(C) >= sum(A) + input + offset
  std::vector<int32_t> clauses;
};

class LayerFinder {
 public:
  explicit LayerFinder(const Formula& formula)
      : formula_(formula),
        successors_(edges_of_length(2)),
        in_triples_(edges_of_length(3)),
        if_true_(successors_.size()),
        source_(successors_.size()),
        is_target_(successors_.size()) {}

  std::vector<Layer> run() {
    for (Literal input = 0; size_t(input) < successors_.size(); ++input)
      if (in_triples_[input].size) find_for(input);
    return std::move(layers_);
  }

 private:
  // For each literal, the hard clauses of this length with its negation, and their next literal.
  Rows<Edge> edges_of_length(size_t length) const {
    return Rows<Edge>::gather(2 * size_t(formula_.variable_count), [&](auto put) {
      for (int32_t index = 0; size_t(index) < formula_.clauses.size(); ++index) {
        const auto clause = formula_.clauses[index];
        if (clause.size != length || !formula_.hard[index]) continue;
        for (size_t at = 0; at < length; ++at)
          put(literal_index(-clause[at]), Edge{literal_index(clause[(at + 1) % length]), index});
      }
    });
  }

  void find_for(Literal input) {
    sources_.clear();
    const auto note = [&](Literal from, Literal to, int32_t clause) {
      if (to >= 0) is_target_[to] = true, targets_.push_back(to);
      if (from < 0 || if_true_[from].literal != kNone) return;
      if_true_[from] = {to, clause}, sources_.push_back(from);
    };
    for (auto [one, clause] : in_triples_[input]) {
      Literal other = one ^ input ^ 1;
      for (int32_t literal : formula_.clauses[clause]) other ^= literal_index(literal);
      note(one ^ 1, other, clause), note(other ^ 1, one, clause);
    }
    for (auto [implied, clause] : successors_[input])
      note(kNone, implied, clause), note(implied ^ 1, kFalse, clause);
    Literals without_binary;
    for (Literal from : sources_) {
      if (successors_[from].size > kMostSuccessors) continue;
      bool has_binary = false;
      for (auto [to, clause] : successors_[from]) {
        has_binary |= is_target_[to];
        if (is_target_[to] && source_[to].literal == kNone) source_[to] = {from, clause};
      }
      if (!has_binary) without_binary.push_back(from);
    }
    for (Edge first : successors_[input]) follow(input, kNone, first);
    for (Literal from : without_binary) follow(input, from, if_true_[from]);
    for (Literal from : sources_) if_true_[from] = {};
    for (Literal to : targets_) is_target_[to] = false, source_[to] = {};
    targets_.clear();
  }

  // Follows the path that starts with this edge, from `first` if that is a literal, or else from x.
  void follow(Literal input, Literal first, Edge edge) {
    if (edge.literal < 0 || source_[edge.literal].literal == kNone) return;
    Layer layer{input, {}, {}, -(first != kNone), {}};
    if (first != kNone) layer.before.push_back(first);
    while (layer.clauses.push_back(edge.clause), edge.literal != kFalse) {
      layer.after.push_back(edge.literal);
      const Edge back = std::exchange(source_[edge.literal], {});  // so no path is walked twice
      if (back.literal == kNone) break;
      layer.before.push_back(back.literal), layer.clauses.push_back(back.clause);
      edge = if_true_[back.literal];
    }
    std::sort(layer.before.begin(), layer.before.end());
    std::sort(layer.after.begin(), layer.after.end());
    layers_.push_back(std::move(layer));
  }

  const Formula& formula_;
  const Rows<Edge> successors_, in_triples_;
  // For one x, by literal: what a implies with x, and the a that implies c without it.
  Array<Edge> if_true_, source_;
  Array<uint8_t> is_target_;
  Literals sources_, targets_;
  std::vector<Layer> layers_;
};

using Chain = std::vector<const Layer*>;  // the last layer first

// A chain passes no A of one literal, where any clause could pose as one more layer. Nor does it
// turn back through the same input's clauses for the other direction.
std::vector<Chain> chains_of(const std::vector<Layer>& layers) {
  using Index = std::multimap<Literals, const Layer*>;
  Index by_after, by_before;
  for (const Layer& layer : layers) {
    if (layer.after.size() > 1) by_after.emplace(layer.after, &layer);
    if (layer.before.size() > 1) by_before.emplace(layer.before, &layer);
  }
  const auto neighbour = [](Index& index, const Literals& shared, Literal input) {
    const auto [begin, end] = index.equal_range(shared);
    const auto found = std::find_if(
        begin, end, [&](const auto& entry) { return entry.second->input / 2 != input / 2; });
    return found == end ? index.end() : found;
  };
  std::vector<Chain> chains;
  for (const Layer& last : layers) {
    if (neighbour(by_before, last.after, last.input) != by_before.end()) continue;
    Chain chain{&last};
    while (true) {
      const auto previous = neighbour(by_after, chain.back()->before, chain.back()->input);
      if (previous == by_after.end()) break;
      chain.push_back(previous->second), by_after.erase(previous);
    }
    if (chain.size() >= kLeastLayers) chains.push_back(std::move(chain));
  }
  return chains;
}

// Writes sum(C) + sum(not A) + sum(not x) >= degree, and tells whether that is a sum worth having.
bool add_up(const Chain& chain, Literals& literals, int64_t& degree) {
  literals = chain.front()->after, degree = 0;
  for (Literal literal : chain.back()->before) literals.push_back(literal ^ 1), ++degree;
  for (const Layer* layer : chain)
    literals.push_back(layer->input ^ 1), degree += 1 + layer->offset;
  std::sort(literals.begin(), literals.end());
  const auto are_alike = [](Literal one, Literal other) { return one / 2 == other / 2; };
  return degree > 1 && degree < int64_t(literals.size()) &&
         std::adjacent_find(literals.begin(), literals.end(), are_alike) == literals.end();
}

template <class Visit>
void for_each_cancelled(const Chain& chain, Visit visit) {
  for (size_t place = 1; place < chain.size(); ++place)
    for (Literal literal : chain[place]->after) visit(literal / 2);
}

}  // namespace

Counters find_counters(const Formula& formula) {
  const std::vector<Layer> layers = LayerFinder(formula).run();
  const auto count = size_t(formula.variable_count);
  Counters found{{}, {}, Array<uint8_t>(count), Array<uint8_t>(count)};
  Array<uint8_t> is_used(formula.clauses.size()), must_stay(count);
  std::vector<Chain> chains;
  std::set<std::pair<Literals, int64_t>> sums;  // each is met twice, once from either end
  for (Chain& chain : chains_of(layers)) {
    Literals literals;
    int64_t degree;
    if (!add_up(chain, literals, degree)) continue;
    sums.emplace(std::move(literals), degree);
    for (const Layer* layer : chain)
      for (int32_t clause : layer->clauses) is_used[clause] = true;
    for (const Literals* end : {&chain.front()->after, &chain.back()->before})
      for (Literal literal : *end) found.is_end[literal / 2] = true;
    chains.push_back(std::move(chain));
  }
  for (const auto& [literals, degree] : sums) {
    for (Literal literal : literals) found.sums.items.push_back(dimacs_literal(literal));
    found.sums.close_row(), found.degrees.push_back(degree);
  }
  for (size_t clause = 0; clause < is_used.size(); ++clause) {
    if (is_used[clause] || (formula.hard[clause] && formula.clauses[clause].size == 1)) continue;
    for (int32_t literal : formula.clauses[clause]) must_stay[std::abs(literal) - 1] = true;
  }
  // A counter goes whole or not at all, or the clauses that stay would lose their meaning.
  for (const Chain& chain : chains)
    for_each_cancelled(chain, [&](int32_t variable) { found.is_inner[variable] = true; });
  for (const Chain& chain : chains) {
    bool stays = false;
    for_each_cancelled(chain, [&](int32_t variable) { stays |= must_stay[variable]; });
    if (stays)
      for_each_cancelled(chain, [&](int32_t variable) { found.is_inner[variable] = false; });
  }
  return found;
}

}  // namespace gwsat
