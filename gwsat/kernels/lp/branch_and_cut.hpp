// Branch and cut on the LP relaxation, with propagation and reduced-cost fixing at every node.
//
// The root gets probing, cuts and a dive. The tree takes the node with the least bound and plunges
// from it, by reliability branching (Achterberg, Koch and Martin, 2005). Every bound is exact, and
// holds for the answers below the cutoff.
#pragma once

#include <memory>

#include "lp/kept_basis.hpp"

namespace gwsat {

// parameters.py explains these.
struct TreeSettings {
  int64_t probing_steps, clique_steps, cut_steps;
  double cut_effort, strong_effort;
  size_t most_entries, most_node_bytes;
  bool logs;
  double most_cover_cases;
};

class BranchAndCut {
 public:
  // The formula must be normalised. It is copied. A cutoff is above 0.
  BranchAndCut(const Formula& formula, uint64_t cutoff, const TreeSettings& settings,
               Span<const int32_t> names = {}, const KeptBasis& start = {});
  // Of the root before its first round of cuts, if the variables have names.
  const KeptBasis& first_basis() const { return first_basis_; }

  void lower_cutoff(uint64_t cutoff) { cutoff_ = std::min(cutoff_, cutoff); }
  // These hold below the cutoff. They take effect at the next solve of the root.
  void add_row(Span<const int32_t> literals, int64_t least);
  void fix(Span<const int32_t> literals);
  void revisit_root() { is_root_due_ = true; }
  // Works for about so many steps. Returns false once it has finished, or if only branching is left
  // and `may_branch` is false.
  bool search(int64_t steps, bool may_branch);

  // The cutoff falls to the cost of each answer that it finds.
  uint64_t cutoff() const { return cutoff_; }
  uint64_t bound() const;
  std::optional<Array<uint8_t>> take_answer();
  Array<int32_t> take_fixed();
  std::vector<LpReason> take_reasons();
  // Of the root's last solve, for each of the formula's variables.
  const Array<double>& root_point() const { return root_point_; }
  const Array<double>& root_reduced_costs() const { return root_reduced_costs_; }
  int64_t root_solves() const { return root_solves_; }
  int64_t nodes() const { return nodes_; }
  int64_t steps() const;
  bool is_full() const { return lp_.is_full; }

 private:
  struct Node {
    std::shared_ptr<Node> parent;
    Literal literal;
    uint64_t bound;
    double parent_value, distance;  // of `literal` from the parent's point
    size_t depth;
    std::vector<Literal> implied;
    int64_t pivots = 0;
    size_t bytes = 0;
    bool is_new = true;

    ~Node();
  };
  using NodePointer = std::shared_ptr<Node>;
  enum class Phase { kRoot, kDive, kTree };
  enum class Outcome { kPaused, kClosed, kOpen };
  struct Pseudocost {
    double gains = 0, count = 0;
  };

  // branch_and_cut.cpp
  uint64_t ceiling() const { return (cutoff_ - 1) / lp_.objective_step() * lp_.objective_step(); }
  bool is_finished() const { return cutoff_ == 0 || root_->bound >= cutoff_; }
  void probe(const Formula& formula);
  void begin_root();
  void work_on_root();
  bool cuts_are_worth_a_round();
  void dive();
  Outcome solve(Node& node);
  bool adopt(Node& node, const LpBound& found);
  bool imply(Node& node, Span<const Literal> literals);
  void log(const LpBound& found, Literal last = kNoLiteral);
  void round_point();

  // branch_and_cut_tree.cpp
  void work_on_tree();
  bool enter(const NodePointer& node);
  void push(NodePointer node);
  static bool is_worse(const NodePointer& one, const NodePointer& other);
  Outcome choose_branch(Node& node, Literal& chosen);
  std::optional<double> branch_strongly(Literal literal);
  void note_gain(Literal literal, double gain, double distance);
  double score_of(int32_t variable) const;

  const TreeSettings settings_;
  const size_t own_count_;
  Cdcl trail_;
  LpRelaxation lp_;
  const size_t decided_count_;  // later variables are those of rows that were added
  std::vector<LpReason> reasons_;
  CutSeparator separator_;
  uint64_t cutoff_;
  std::optional<Array<uint8_t>> answer_;

  const size_t own_rows_;
  const bool keeps_basis_;
  KeptBasis first_basis_;

  Phase phase_ = Phase::kRoot;
  bool is_root_due_ = false;
  Array<Literal> to_fix_;
  size_t wanted_variables_ = 0, fixed_taken_ = 0;
  Array<double> root_point_, root_reduced_costs_, cut_values_;
  int64_t root_solves_ = 0, root_started_ = 0, cuts_end_ = 0, next_bound_ = 0, last_step_ = 0;
  int32_t first_cut_ = 0;
  Array<int32_t> new_rows_;
  Node diver_{nullptr, kNoLiteral, 0, 0, 1, 1, {}};
  bool has_dived_ = false;
  Literal last_dived_ = kNoLiteral;  // unless it has been flipped

  NodePointer root_, current_;
  std::vector<NodePointer> path_;  // the nodes whose literals are decided
  std::vector<NodePointer> best_first_, depth_first_;
  size_t node_bytes_ = 0;
  Array<Pseudocost> pseudocosts_;  // by literal
  Pseudocost average_;
  Simplex::State saved_;
  int64_t nodes_ = 0, strong_steps_ = 0, own_steps_ = 0;
};

}  // namespace gwsat
