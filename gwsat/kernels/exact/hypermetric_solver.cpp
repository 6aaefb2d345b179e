#include "exact/hypermetric_solver.hpp"

#include <cmath>
#include <utility>

namespace gwsat {
namespace {

// Tuned on random MAX 2SAT and cuts of 100 to 200 variables; the optimum is flat.
// A high penalty with slow multipliers keeps the duals close to what the vectors are worth.
constexpr float kStep = 1.1f, kMomentum = 0.88f, kSettlingMomentum = 0.85f;
constexpr float kPenalty = 30, kMultiplierRate = 0.05f;
// The highest eigenvalue that a row's mass may leave; the heavy ball is unstable near 3.4.
constexpr float kStableEigenvalue = 2.8f;
constexpr int kNewSumsForEachRow = 2, kSearchesForEachRow = 2;
// A shake after each separation keeps unused directions alive, so that the rank can grow in time.
constexpr float kShake = 0.008f;

// Two sums with one key only keep each other out, which is harmless.
uint64_t key_of(const Hypermetric& sum) {
  uint64_t key = 0;
  for (int32_t member : sum) key = (key + uint32_t(member)) * 0x9e3779b97f4a7c15;
  return key;
}

// A set of keys in which a newcomer may push out another.
class RecentKeys {
 public:
  explicit RecentKeys(size_t count) : slots_(std::max<size_t>(4 * count, 1 << 15)) {}

  bool insert(uint64_t key) {
    const uint16_t tag = uint16_t(key >> 16);
    return std::exchange(slots_[(key >> 32) * slots_.size() >> 32], tag) != tag;
  }

 private:
  Array<uint16_t> slots_;
};

}  // namespace

void HypermetricSolver::Pool::add(const Hypermetric& sum, float multiplier) {
  multipliers.resize(sums.size());
  sums.push_back(sum);
  multipliers.push_back(multiplier);
}

void HypermetricSolver::Pool::lay_out() {
  const size_t padded = (sums.size() + kMostLanes - 1) / kMostLanes * kMostLanes;
  multipliers.resize(sums.size());
  multipliers.resize(padded);
  penalties.assign(padded, 0);
  members.assign(padded * size, {0, 0});
  Neighbour* next = members.data();
  for (const Hypermetric& sum : sums)
    for (int place = 0; place < size; ++place)
      *next++ = {row_of(sum[place]), float(sign_of(sum[place]))};
}

void HypermetricSolver::start() {
  velocities_.resize(vectors_.size());
  forces_.resize(vectors_.size());
  alignments_.resize(order());
  stiffness_.resize(order());
  measure_fields();
  masses_ = field_sizes_;
  resonance_ = highest_resonance();
  for (Pool& pool : pools_) pool.lay_out();
  measure(vectors_);
}

void HypermetricSolver::measure_fields() {
  Array<double> lengths(order());
  for (int32_t row = 0; row < order(); ++row) {
    for (const Neighbour& other : neighbours_[row])
      lengths[row] += double(other.coefficient) * other.coefficient;
    lengths[row] = std::sqrt(lengths[row]);
  }
  const double mean = std::accumulate(lengths.begin(), lengths.end(), 0.0) / order();
  for (double length : lengths) field_sizes_.push_back(float(length + 0.15 * mean + 1e-15));
}

// The highest eigenvalue of the couplings over the field sizes, by the power method. It is about 2
// for random signs, and far more for a dense cut, whose vectors overshoot if they all move at once.
float HypermetricSolver::highest_resonance() const {
  Array<float> mode(order()), next(order());
  Random random(0);
  for (float& entry : mode) entry = random.uniform();
  double growth = 0;
  for (int turn = 0; turn < 12; ++turn) {
    double before = 0, after = 0;
    for (int32_t row = 0; row < order(); ++row) {
      float field = 0;
      for (const Neighbour& other : neighbours_[row]) field += other.coefficient * mode[other.row];
      next[row] = field / field_sizes_[row] + mode[row];
      before += double(field_sizes_[row]) * mode[row] * mode[row];
      after += double(field_sizes_[row]) * next[row] * next[row];
    }
    growth = std::sqrt(after / before);
    for (int32_t row = 0; row < order(); ++row) mode[row] = next[row] / float(growth);
  }
  return float(growth - 1);
}

size_t HypermetricSolver::entry_count() const {
  size_t count = neighbours_.items.size() + 20 * size_t(order());
  for (const Pool& pool : pools_) count += 3 * pool.members.size();
  return count;
}

double HypermetricSolver::iterate(int count) {
  choose_step_sizes();
  settled_vectors_.clear();
  while (count--) take_step(vectors_, velocities_, kStep, kMomentum, kPenalty, kMultiplierRate);
  return measure(vectors_);
}

double HypermetricSolver::settle(int count) {
  if (settled_vectors_.empty()) {
    settled_vectors_ = vectors_;
    settled_velocities_.assign(vectors_.size(), 0);
  }
  while (count--) take_step(settled_vectors_, settled_velocities_, kStep, kSettlingMomentum, 0, 0);
  return measure(settled_vectors_);
}

void HypermetricSolver::take_step(Array<float>& vectors, Array<float>& velocities, float step,
                             float momentum, float penalty, float rate) {
  const NodeView view{rank_,
                      order(),
                      vectors.data(),
                      velocities.data(),
                      forces_.data(),
                      masses_.data(),
                      neighbours_.starts.data(),
                      neighbours_.items.data(),
                      alignments_.data()};
  for (Pool& pool : pools_) {
    const float lowest = pool.are_equalities ? -1e9f : 0;
    path_.add_forces({pool.size, int32_t(pool.multipliers.size()), pool.members.data(),
                      pool.multipliers.data(), pool.penalties.data(), lowest},
                     view, penalty, rate);
  }
  path_.roll(view, step, momentum);
}

double HypermetricSolver::measure(Array<float>& vectors) {
  take_step(vectors, velocities_, 0, 0, 0, 0);
  double twice = std::accumulate(alignments_.begin(), alignments_.end(), 0.0);
  for (const Pool& pool : pools_)
    twice = std::accumulate(pool.multipliers.begin(), pool.multipliers.end(), twice);
  return constant_ + twice / 2;
}

// A sum's penalty is what its rows can bear if each shares its stiffness among all its sums.
void HypermetricSolver::choose_step_sizes() {
  Array<float> loads(order()), own_pulls(order());
  for (const Pool& pool : pools_) {
    const Neighbour* member = pool.members.data();
    for (size_t index = 0; index < pool.sums.size(); ++index) {
      for (int place = 0; place < pool.size; ++place, ++member) {
        loads[member->row] += 1;
        own_pulls[member->row] += pool.multipliers[index];
      }
    }
  }
  for (int32_t row = 0; row < order(); ++row) {
    const float pull = own_pulls[row];
    stiffness_[row] =
        std::max(0.7f * field_sizes_[row], -alignments_[row] - pull) + 0.25f * std::abs(pull);
    masses_[row] = std::max(stiffness_[row],
                            (stiffness_[row] + resonance_ * field_sizes_[row]) / kStableEigenvalue);
    loads[row] = (loads[row] + 10) / stiffness_[row];
  }
  for (Pool& pool : pools_) {
    const Neighbour* member = pool.members.data();
    for (size_t index = 0; index < pool.sums.size(); ++index) {
      float load = 0;
      for (int place = 0; place < pool.size; ++place, ++member) load += loads[member->row];
      pool.penalties[index] = 1 / load;
    }
  }
}

void HypermetricSolver::renew_sums(Separator& separator, float least_violation, Random& random) {
  const size_t most = kNewSumsForEachRow * order();
  RecentKeys known(pools_[0].sums.size() + most);
  size_t seed_count = 0;
  for (Pool& pool : pools_) {
    size_t kept = 0;
    for (size_t index = 0; index < pool.sums.size(); ++index) {
      const float slack = -separator.violation_of(pool.sums[index]);
      const bool is_idle =
          pool.multipliers[index] < 1.7f * kPenalty * pool.penalties[index] * slack;
      if (is_idle && !pool.are_equalities) continue;
      known.insert(key_of(pool.sums[index]));
      pool.multipliers[kept] = pool.multipliers[index];
      pool.sums[kept++] = pool.sums[index];
    }
    pool.sums.resize(kept);
    seed_count += kept;
  }
  Array<Violated> found = separator.first_sums(most, least_violation);
  for (int tries = kSearchesForEachRow * order();
       tries > 0 && seed_count > 0 && order() > kLongestSum; --tries) {
    size_t index = random.below(seed_count);
    const Pool* pool = pools_.data();
    for (; index >= pool->sums.size(); ++pool) index -= pool->sums.size();
    const Violated next = separator.search_from(pool->sums[index], random.below(2), random);
    if (next.score() > least_violation) found.push_back({next.sum, next.score()});
  }
  keep_worst(found, most);
  for (const Violated& next : found)
    if (known.insert(key_of(next.sum))) pool_for(next.sum).add(next.sum, 0);
  for (Pool& pool : pools_) pool.lay_out();
  shake(random);
}

void HypermetricSolver::shake(Random& random) {
  for (size_t at = 0; at < velocities_.size(); at += 8) {
    const uint64_t bytes = random.next();
    for (int byte = 0; byte < 8; ++byte)
      velocities_[at + byte] += float(int8_t(bytes >> 8 * byte)) * (kShake / 128);
  }
}

}  // namespace gwsat
