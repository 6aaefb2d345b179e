// The incremental SAT solver: CDCL under assumptions (Eén and Sörensson, 2003), with cores.
//
// It decides by VSIDS and saved phases. A long search takes turns between a focused mode, which
// restarts when recent LBDs are high (Biere and Fröhlich, 2015), and a stable one with Luby
// restarts and target phases (Biere and Fleury, 2020). A call keeps the levels of the assumptions
// that it shares with the last one (Hickey and Bacchus, 2019), and if it shares all, the whole
// trail.
#pragma once

#include <optional>

#include "sat/activity_queue.hpp"
#include "sat/cdcl.hpp"

namespace gwsat {

// Literals are named by their places among those that were probed.
struct Probed {
  Array<int32_t> failed;         // they cannot hold at all
  Array<int32_t> first, second;  // pairs that cannot both hold
};

class Engine : public Cdcl {
 public:
  using Cdcl::Cdcl;

  // Returns true at a model and false at a core. It returns nothing after so many more conflicts or
  // about so many steps, and goes on from there if it is called with the same assumptions.
  std::optional<bool> solve(Span<const int32_t> assumptions, int64_t conflicts, int64_t steps);
  // Both hold until the next change or search. An empty core refutes the constraints themselves.
  Array<uint8_t> model() const;
  const std::vector<int32_t>& core() const { return core_; }

  // The search tries these literals first. Other variables keep their phase, which starts false.
  void set_phases(Span<const int32_t> literals);
  // Failed-literal probing: assumes each of these distinct literals in turn, and propagates.
  // It probes under `assumptions`, and returns nothing if propagation refutes those.
  Probed probe(Span<const int32_t> literals, int64_t steps, size_t most_pairs,
               Span<const int32_t> assumptions);
  int32_t new_variable() { return reserve(variable_count() + 1), int32_t(variable_count()); }

 private:
  void on_backtrack(size_t level) override;
  void on_new_variables() override;

  void assume(Span<const int32_t> assumptions);
  void handle_conflict();
  void note_target();
  bool is_restart_due() const;
  void restart();
  Literal next_decision();

  ActivityQueue queue_;
  Array<Literal> assumptions_;
  std::vector<int32_t> core_;
  Array<uint8_t> phases_, targets_;  // 1 for true; targets are those of the longest trail
  size_t target_size_ = 0;
  bool is_paused_ = false, is_stable_ = false, saves_phases_ = true;
  double recent_lbd_ = 0, usual_lbd_ = 0;
  int64_t restarted_at_ = 0, mode_ends_at_ = 0, mode_length_ = 0, luby_[2] = {1, 1};
  int64_t reductions_ = 0;
};

}  // namespace gwsat
