// Checks the proof of the lookahead branch and bound, by replaying its branches, MaxSAT resolution
// steps (Larrosa and Heras, 2005) and cores.
//
// A node has two weights for each clause. At every assignment below it, the formula costs at least
// `cost` + the falsified `inherited` weights, and at least `bound` + the falsified `residual` ones.
#pragma once

#include <array>

#include "check/varint_reader.hpp"

namespace gwsat::check {

class TreeChecker {
 public:
  TreeChecker(const Formula& formula, uint64_t ceiling);
  bool is_refuted() const { return is_refuted_; }
  void replay(VarintReader& numbers);

 private:
  // Here a literal is 2 * (variable - 1), and its negation is one more.
  struct Clause {
    int64_t inherited, residual;
    uint16_t size;
    std::array<uint16_t, 7> literals;

    void append(size_t literal) { literals[size++] = uint16_t(literal); }
    Span<const uint16_t> all() const { return {literals.data(), size}; }
  };
  struct Node {
    std::vector<Clause> clauses;  // a unit for each literal, and then the rest
    int64_t cost = 0, bound = 0;
    size_t branch = 0;
    bool is_on_second_branch = false;
  };

  Node& node() { return nodes_[depth_]; }
  size_t next_clause(VarintReader& numbers) { return numbers.next_below(node().clauses.size()); }
  static void put(Node& into, const Clause& clause);
  void take(size_t clause, int64_t weight, bool is_inherited);
  void enter_branch();
  void prune();
  void merge(VarintReader& numbers);
  void resolve(VarintReader& numbers, bool is_inherited);
  void core(VarintReader& numbers);

  const uint64_t ceiling_;
  const size_t literal_count_;
  std::vector<Node> nodes_;
  size_t depth_ = 0;
  bool is_refuted_ = false;
  std::vector<uint8_t> is_true_;
  std::vector<size_t> trail_, used_;
};

}  // namespace gwsat::check
