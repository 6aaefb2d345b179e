// Writes the lookahead's tree as VeriPB rules, while our own checker replays it.
//
// Each clause C has a literal f(C) that holds if it is falsified. A move is then a linear
// inequality over those, and a node's bound is the sum of the moves above it.
#pragma once

#include "check/tree_checker.hpp"
#include "shared/occurrences.hpp"
#include "veripb/row_writer.hpp"

namespace gwsat::veripb {

class TreeWriter : check::TreeChecker::Observer {
 public:
  // `ceiling_id` says that the cost is at most the ceiling.
  TreeWriter(RowWriter& rows, const Formula& formula, uint64_t ceiling, Id ceiling_id);
  void replay(VarintReader& numbers) { checker_.replay(numbers); }
  bool is_refuted() const { return checker_.is_refuted(); }

 private:
  using Clause = check::TreeChecker::Clause;
  using Moves = std::vector<uint16_t>;  // literals, as the tree's moves number them

  // A clause as it was before any branch shortened it.
  struct Whole {
    Moves literals;
    int32_t falsified;  // 0 if it is hard
    Id id;              // of: it holds, or else `falsified` does
    Id only_if = 0;     // of the converse, for a compensation clause
  };
  struct Node {
    Polish inherited, residual;
    Id id = 0, first_nogood = 0;
    Ids temporary{};
  };

  uint32_t tag_of(Span<const uint16_t> literals) override;
  void on_branch(size_t literal) override;
  void on_unit(const Clause& shortened) override;
  void on_merge(const Clause& one, const Clause& other, int64_t weight) override;
  void on_resolution(const Clause& premise, int64_t weight, bool is_inherited) override;
  void on_core(const std::vector<const Clause*>& clauses, const Moves& probes,
               int64_t weight) override;
  void on_prune() override;

  int32_t name(size_t literal) const { return rows_.name(dimacs_literal(int32_t(literal))); }
  Literals negated_names(const Moves& literals) const;
  Id id_of(uint32_t tag);
  void add(const std::string& expression, int64_t weight, bool is_inherited);
  Id compensation_lemma(const Moves& literals);

  RowWriter& rows_;
  Output& out_;
  check::TreeChecker checker_;
  std::vector<Whole> wholes_;  // by tag
  std::map<Moves, uint32_t> tags_;
  std::map<Moves, Id> lemmas_;
  std::vector<Node> nodes_;
  Moves path_;
};

}  // namespace gwsat::veripb
