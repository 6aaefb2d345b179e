// Translates a certificate's OLL and LP branch-and-bound steps into VeriPB rules. A RowChecker
// replays each step, and supplies the constraints, the level-0 assignment and the refuted nodes.
#pragma once

#include <map>
#include <unordered_map>

#include "check/row_checker.hpp"
#include "veripb/output.hpp"

namespace gwsat::veripb {

using check::Row;
using check::VarintReader;

// Writes a RUP rule for each clause, which ends in 0 and has the output's variables.
void write_lemmas(Output& out, Span<const int32_t> clauses);

class RowWriter {
 public:
  // `names` has the output's literal for each variable, and then for each long soft clause.
  RowWriter(Output& out, const Formula& formula, uint64_t ceiling, Span<const int32_t> names,
            Span<const int64_t> sum_ids);

  Output& output() { return out_; }
  int32_t name(int32_t literal) const { return literal > 0 ? names_[literal] : -names_[-literal]; }
  Literals names(Literals literals) const;
  // A clause or a cut is derived only when its id is first asked for. Most never are.
  Id id_of(size_t row);
  const Row& row(size_t index) const { return checker_.rows().at(index); }
  bool is_refuted() const { return checker_.is_refuted(); }

  // One for each kind of step. `ceiling` is the id of "the cost is at most the ceiling".
  void lemmas(VarintReader& numbers);
  void clause(VarintReader& numbers);
  void group(VarintReader& numbers);
  void any(VarintReader& numbers);
  void counter(VarintReader& numbers);
  void count(VarintReader& numbers);
  void cut(VarintReader& numbers);
  void cover(VarintReader& numbers);
  void bound(VarintReader& numbers, Id ceiling);
  // States what the constraint `sum` implies, and deletes it.
  void imply(Id sum, const Literals& path, const Literals& implied);
  void imply_at_root(Id sum, const Literals& implied);

 private:
  struct Postponed {
    void (RowWriter::*derive)(size_t, VarintReader&);
    std::vector<uint8_t> step;
  };

  // row_writer.cpp
  Constraint named(Constraint constraint) const;
  void add_row(Id id) { ids_.push_back(id); }
  void drop(Literals lemma);
  Id unit(int32_t literal);
  Literals inputs_of(size_t node) const;
  void define_output(size_t node, size_t count, int32_t output);
  void close(Literals path, size_t depth);

  // row_writer_cuts.cpp
  void derive_cut(size_t row, VarintReader& numbers);
  void derive_cover(size_t row, VarintReader& numbers);
  Polish without_false(Id id, const std::vector<Term>& terms, const Row& kept);

  Output& out_;
  check::RowChecker checker_;
  Literals names_{0};
  Ids ids_;  // of each row, or 0 until it is derived
  std::unordered_map<size_t, Postponed> postponed_;
  std::unordered_multimap<uint64_t, Id> lemmas_;  // by hash
  // The unit clause's id (0 until derived) of each literal at level 0 before the latest `bound`
  // step. Later units may follow from that step, so its cuts must not use them.
  std::unordered_map<int32_t, Id> units_;
  std::unordered_map<int32_t, Id> at_least_;  // what each totalizer output implies of its inputs
  std::vector<size_t> last_rows_;             // of each totalizer
  std::map<Literals, Ids> on_path_;           // what is obsolete once the path's parent is closed
};

}  // namespace gwsat::veripb
