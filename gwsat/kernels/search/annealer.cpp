#include "search/annealer.hpp"

#include <cmath>

#include "shared/sweep_order.hpp"

namespace gwsat {

Annealer::Annealer(const SymmetricMatrix& couplings, Span<const double> heats, uint64_t seed,
                   const SimdPath& path)
    : path_(path),
      random_(seed),
      half_totals_(couplings.order()),
      heats_(couplings.order()),
      noise_((1 << kNoiseBits) + kReplicas),
      spins_(couplings.order()) {
  require_size(heats.size, heats_.size());
  SweepOrder order = coloured_order(couplings.columns);
  positions_ = std::move(order.positions);
  neighbours_.items.reserve(couplings.values.size());
  for (int32_t row : order.rows) {
    double total = 0;
    for (int64_t at = couplings.columns.starts[row]; at < couplings.columns.starts[row + 1]; ++at) {
      const Neighbour neighbour{positions_[couplings.columns.items[at]],
                                float(couplings.values[at])};
      neighbours_.items.push_back(neighbour);
      total += neighbour.coefficient;
    }
    half_totals_[positions_[row]] = float(total / 2);
    heats_[positions_[row]] = float(heats[row]);
    neighbours_.close_row();
  }
  for (float& value : noise_) value = exponential();
}

float Annealer::exponential() { return -std::log(1 - random_.uniform()); }

void Annealer::set_spins(Span<const uint32_t> spins) {
  if (spins.size != spins_.size()) throw std::invalid_argument("one bit mask for each row");
  for (size_t row = 0; row < spins.size; ++row) {
    spins_[positions_[row]] = spins[row] & ((1u << kReplicas) - 1);
  }
}

Array<uint32_t> Annealer::spins() const {
  Array<uint32_t> spins(spins_.size());
  for (size_t row = 0; row < spins.size(); ++row) spins[row] = spins_[positions_[row]];
  return spins;
}

void Annealer::sweep(Span<const double> temperatures, Span<const double> spreads) {
  require_size(spreads.size, temperatures.size);
  const SpinView view{int32_t(spins_.size()),
                      spins_.data(),
                      neighbours_.starts.data(),
                      neighbours_.items.data(),
                      half_totals_.data(),
                      heats_.data(),
                      noise_.data()};
  for (size_t sweep = 0; sweep < temperatures.size; ++sweep) {
    // A logarithm for each flip would cost more than the sweep, so the table is renewed slowly.
    for (size_t renewed = 0; renewed <= spins_.size() / 128; ++renewed) {
      noise_[random_.below(noise_.size())] = exponential();
    }
    path_.metropolis(view, float(temperatures[sweep]), float(spreads[sweep]),
                     uint32_t(random_.next()));
  }
}

}  // namespace gwsat
