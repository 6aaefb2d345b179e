#include "lp/farkas_ray.hpp"

namespace gwsat {

// The LP's multipliers add up to 2^61 at most, and so do a row's coefficients. With so much more,
// no sum leaves 128 bits.
constexpr Wide kRoomForRaises = Wide(1) << 63;

FarkasRay::FarkasRay(const LpRelaxation& lp, size_t variable_count, const Rows<int32_t>& sources,
                     const LpBound& ray)
    : lp_(lp),
      sources_(sources),
      multipliers_(sources.size()),
      slopes_(variable_count),
      dropped_sources_(sources.size()) {
  for (size_t at = 0; at < ray.rows.size(); ++at)
    add(int32_t(ray.rows[at]), ray.multipliers[at]),
        multipliers_[ray.rows[at]] = ray.multipliers[at];
  int32_t last = 0;
  for (int32_t group : sources.items) last = std::max(last, group);
  is_dropped_.resize(size_t(last) + 1);
}

void FarkasRay::add(int32_t row, Wide multiplier) {
  excess_ += multiplier * lp_.rows()[row].degree;
  for (auto [coefficient, literal] : lp_.terms(row)) {
    Wide& slope = slopes_[literal / 2];
    const Wide part = multiplier * coefficient, before = std::max<Wide>(slope, 0);
    literal & 1 ? (slope -= part, excess_ -= part) : slope += part;  // c * (not x) = c - c * x
    excess_ -= std::max<Wide>(slope, 0) - before;
  }
  steps_ += 3 * int64_t(lp_.terms(row).size);
}

// The excess rises by the degree, less the coefficients of the literals that the slopes favour.
Wide FarkasRay::best_raise(int32_t row) {
  std::vector<std::pair<Wide, int64_t>> breakpoints;
  int64_t rise = lp_.rows()[row].degree;
  for (auto [coefficient, literal] : lp_.terms(row)) {
    const Wide against = literal & 1 ? slopes_[literal / 2] : -slopes_[literal / 2];
    if (++steps_, against > 0) {
      breakpoints.emplace_back(against / coefficient, coefficient), steps_ += 20;
    } else if ((rise -= coefficient) <= 0) {
      return 0;
    }
  }
  std::sort(breakpoints.begin(), breakpoints.end());
  for (auto [raise, coefficient] : breakpoints)
    if ((rise -= coefficient) <= 0) return raise;
  return 0;
}

void FarkasRay::strengthen() {
  Wide room = kRoomForRaises;
  for (auto row = int32_t(sources_.size()); row-- > 0;) {
    const Wide raise = sources_[row].size <= 1 ? best_raise(row) : 0;
    if (raise && raise <= room) add(row, raise), multipliers_[row] += raise, room -= raise;
  }
  rows_of_ = Rows<int32_t>::gather(is_dropped_.size(), [&](auto put) {
    for (int32_t row = 0; size_t(row) < sources_.size(); ++row)
      if (multipliers_[row])
        for (int32_t group : sources_[row]) put(size_t(group), row);
  });
}

void FarkasRay::toggle(int32_t group) {
  const bool drops = (is_dropped_[group] ^= 1);
  for (int32_t row : rows_of_[group])
    if (drops ? !dropped_sources_[row]++ : !--dropped_sources_[row])
      add(row, drops ? -multipliers_[row] : multipliers_[row]);
}

std::vector<FarkasRay::Loss> FarkasRay::losses(bool of_kept) {
  std::vector<Loss> found;
  for (int32_t group = 0; size_t(group) < rows_of_.size(); ++group) {
    if (!rows_of_[group].size || is_dropped_[group] == of_kept) continue;
    const Wide before = excess_;
    toggle(group), found.push_back({of_kept ? before - excess_ : excess_ - before, group});
    toggle(group);
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const Loss& one, const Loss& other) { return one.excess < other.excess; });
  return found;
}

void FarkasRay::trim() {
  for (const Loss& loss : losses(true))
    if (toggle(loss.group), excess_ <= 0) toggle(loss.group);
}

// The room is the least loss of a kept group, less the excess. Losses are taken to add up.
bool FarkasRay::swap() {
  const std::vector<Loss> kept = losses(true);
  if (kept.size() < 2) return false;
  Wide most_room = kept[0].excess - excess_;
  int32_t entering = 0, leaving = 0;
  size_t end = 0;  // of the kept groups that could go for this one
  for (const Loss& gain : losses(false)) {
    while (end < kept.size() && kept[end].excess < excess_ + gain.excess) ++end;
    if (!end) continue;
    const Wide left = excess_ + gain.excess - kept[end - 1].excess;
    if (const Wide room = std::min(gain.excess, kept[end == 1].excess) - left; room > most_room)
      most_room = room, entering = gain.group, leaving = kept[end - 1].group;
  }
  if (!entering) return false;
  if (toggle(entering), toggle(leaving), excess_ > 0) return true;
  toggle(entering), toggle(leaving);
  return false;
}

Array<int32_t> FarkasRay::groups() const {
  if (excess_ <= 0) throw std::logic_error("a Farkas ray proves nothing");
  Array<int32_t> groups;
  for (int32_t group = 0; size_t(group) < rows_of_.size(); ++group)
    if (rows_of_[group].size && !is_dropped_[group]) groups.push_back(group);
  return groups;
}

}  // namespace gwsat
