// Replays the moves of the lookahead's tree.
//
// A node has two weights for each clause. With its `cost` the kept weights, and with its `bound`
// the weights that are left, never cost more than the formula at an assignment below the node.
#pragma once

#include <array>

#include "checking/numbers.hpp"

namespace gwsat::checking {

class TreeChecker {
 public:
  TreeChecker(const Formula& formula, uint64_t ceiling);
  bool is_refuted() const { return is_refuted_; }
  void replay(Numbers& numbers);

 private:
  // Here a literal is 2 * (variable - 1), and its negation is one more.
  struct Clause {
    int64_t kept, left;
    uint16_t size;
    std::array<uint16_t, 7> literals;

    void append(size_t literal) { literals[size++] = uint16_t(literal); }
    Span<const uint16_t> all() const { return {literals.data(), size}; }
  };
  struct Node {
    std::vector<Clause> clauses;  // a unit for each literal, and then the rest
    int64_t cost = 0, bound = 0;
    size_t branch = 0;
    bool has_turned = false;
  };

  Node& node() { return nodes_[depth_]; }
  size_t next_clause(Numbers& numbers) { return numbers.next_below(node().clauses.size()); }
  static void put(Node& into, const Clause& clause);
  void take(size_t clause, int64_t weight, bool is_for_good);
  void enter_branch();
  void prune();
  void merge(Numbers& numbers);
  void resolve(Numbers& numbers, bool is_for_good);
  void core(Numbers& numbers);

  const uint64_t ceiling_;
  const size_t literal_count_;
  std::vector<Node> nodes_;
  size_t depth_ = 0;
  bool is_refuted_ = false;
  std::vector<uint8_t> is_true_;
  std::vector<size_t> trail_, used_;
};

}  // namespace gwsat::checking
