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
  // Here a literal is 2 * (variable - 1), and its negation is one more.
  struct Clause {
    int64_t inherited, residual;
    uint32_t tag;  // its index in the formula, or what the observer has named it
    uint16_t size;
    std::array<uint16_t, 7> literals;

    void append(size_t literal) { literals[size++] = uint16_t(literal); }
    Span<const uint16_t> all() const { return {literals.data(), size}; }
  };

  // Callbacks for each branching, inference and pruning, from which kernels/veripb writes a proof.
  class Observer {
   public:
    virtual uint32_t tag_of(Span<const uint16_t> compensation_clause) = 0;
    virtual void on_branch(size_t literal) = 0;
    virtual void on_unit(const Clause& shortened) = 0;
    virtual void on_merge(const Clause& one, const Clause& other, int64_t weight) = 0;
    virtual void on_resolution(const Clause& premise, int64_t weight, bool is_inherited) = 0;
    virtual void on_core(const std::vector<const Clause*>& clauses,
                         const std::vector<uint16_t>& probes, int64_t weight) = 0;
    virtual void on_prune() = 0;

   protected:
    ~Observer() = default;
  };

  TreeChecker(const Formula& formula, uint64_t ceiling, Observer* observer = nullptr);
  bool is_refuted() const { return is_refuted_; }
  int64_t hard_weight() const { return hard_weight_; }
  void replay(VarintReader& numbers);

 private:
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

  Observer* const observer_;
  const uint64_t ceiling_;
  int64_t hard_weight_;
  const size_t literal_count_;
  std::vector<Node> nodes_;
  size_t depth_ = 0;
  bool is_refuted_ = false;
  std::vector<uint8_t> is_true_;
  std::vector<size_t> trail_, used_;
  std::vector<uint16_t> probes_;
};

}  // namespace gwsat::check
