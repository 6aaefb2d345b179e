#include "exact/hypermetric_solver.hpp"

#include <cmath>
#include <utility>

namespace gwsat {
namespace {

// Tuned on random MAX 2SAT and cuts of 100 to 200 variables; the optimum is flat. A high penalty
// with slow multipliers keeps the dual bound close to the primal value.
constexpr float kStep = 1.1f, kMomentum = 0.88f, kSettlingMomentum = 0.85f;
constexpr float kPenalty = 30, kMultiplierRate = 0.05f;
// A row's mass is its diagonal preconditioner, chosen to keep the preconditioned Hessian's
// eigenvalues below this. The heavy ball diverges near 3.4.
constexpr float kStableEigenvalue = 2.8f;
constexpr int kNewInequalitiesPerRow = 2, kSearchesPerRow = 2;
// Noise after each separation keeps unused dimensions alive, so that the rank can grow in time.
constexpr float kNoise = 0.008f;

// A hash collision only keeps an inequality out, which is harmless.
uint64_t key_of(const Hypermetric& inequality) {
  uint64_t key = 0;
  for (int32_t member : inequality) key = (key + uint32_t(member)) * 0x9e3779b97f4a7c15;
  return key;
}

// A lossy hash set: a new key may evict another.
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

void HypermetricSolver::Pool::add(const Hypermetric& inequality, float multiplier) {
  multipliers.resize(inequalities.size());
  inequalities.push_back(inequality);
  multipliers.push_back(multiplier);
}

void HypermetricSolver::Pool::lay_out() {
  const size_t padded = (inequalities.size() + kMostLanes - 1) / kMostLanes * kMostLanes;
  multipliers.resize(inequalities.size());
  multipliers.resize(padded);
  penalties.assign(padded, 0);
  members.assign(padded * size, {0, 0});
  Neighbour* next = members.data();
  for (const Hypermetric& inequality : inequalities)
    for (int place = 0; place < size; ++place)
      *next++ = {row_of(inequality[place]), float(sign_of(inequality[place]))};
}

void HypermetricSolver::start() {
  velocities_.resize(vectors_.size());
  forces_.resize(vectors_.size());
  alignments_.resize(order());
  stiffness_.resize(order());
  compute_row_norms();
  masses_ = row_norms_;
  top_eigenvalue_ = estimate_top_eigenvalue();
  for (Pool& pool : pools_) pool.lay_out();
  evaluate(vectors_);
}

void HypermetricSolver::compute_row_norms() {
  Array<double> lengths(order());
  for (int32_t row = 0; row < order(); ++row) {
    for (const Neighbour& other : neighbours_[row])
      lengths[row] += double(other.coefficient) * other.coefficient;
    lengths[row] = std::sqrt(lengths[row]);
  }
  const double mean = std::accumulate(lengths.begin(), lengths.end(), 0.0) / order();
  for (double length : lengths) row_norms_.push_back(float(length + 0.15 * mean + 1e-15));
}

// The highest eigenvalue of diag(row_norms_)^-1 * couplings, by the power method. It is about 2 for
// random signs, and far more for a dense cut, whose vectors overshoot if all move at once.
float HypermetricSolver::estimate_top_eigenvalue() const {
  Array<float> vector(order()), next(order());
  Random random(0);
  for (float& entry : vector) entry = random.uniform();
  double growth = 0;
  for (int turn = 0; turn < 12; ++turn) {
    double before = 0, after = 0;
    for (int32_t row = 0; row < order(); ++row) {
      float product = 0;
      for (const Neighbour& other : neighbours_[row])
        product += other.coefficient * vector[other.row];
      next[row] = product / row_norms_[row] + vector[row];
      before += double(row_norms_[row]) * vector[row] * vector[row];
      after += double(row_norms_[row]) * next[row] * next[row];
    }
    growth = std::sqrt(after / before);
    for (int32_t row = 0; row < order(); ++row) vector[row] = next[row] / float(growth);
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
  return evaluate(vectors_);
}

double HypermetricSolver::settle(int count) {
  if (settled_vectors_.empty()) {
    settled_vectors_ = vectors_;
    settled_velocities_.assign(vectors_.size(), 0);
  }
  while (count--) take_step(settled_vectors_, settled_velocities_, kStep, kSettlingMomentum, 0, 0);
  return evaluate(settled_vectors_);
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
  path_.heavy_ball_step(view, step, momentum);
}

double HypermetricSolver::evaluate(Array<float>& vectors) {
  take_step(vectors, velocities_, 0, 0, 0, 0);
  double twice = std::accumulate(alignments_.begin(), alignments_.end(), 0.0);
  for (const Pool& pool : pools_)
    twice = std::accumulate(pool.multipliers.begin(), pool.multipliers.end(), twice);
  return constant_ + twice / 2;
}

// penalty = 1 / (the sum over its rows of (the row's inequalities + 10) / stiffness), so that the
// penalties together add a bounded multiple of each row's curvature.
void HypermetricSolver::choose_step_sizes() {
  Array<float> loads(order()), multiplier_sums(order());
  for (const Pool& pool : pools_) {
    const Neighbour* member = pool.members.data();
    for (size_t index = 0; index < pool.inequalities.size(); ++index) {
      for (int place = 0; place < pool.size; ++place, ++member) {
        loads[member->row] += 1;
        multiplier_sums[member->row] += pool.multipliers[index];
      }
    }
  }
  for (int32_t row = 0; row < order(); ++row) {
    const float multiplier_sum = multiplier_sums[row];
    stiffness_[row] = std::max(0.7f * row_norms_[row], -alignments_[row] - multiplier_sum) +
                      0.25f * std::abs(multiplier_sum);
    masses_[row] = std::max(
        stiffness_[row], (stiffness_[row] + top_eigenvalue_ * row_norms_[row]) / kStableEigenvalue);
    loads[row] = (loads[row] + 10) / stiffness_[row];
  }
  for (Pool& pool : pools_) {
    const Neighbour* member = pool.members.data();
    for (size_t index = 0; index < pool.inequalities.size(); ++index) {
      float load = 0;
      for (int place = 0; place < pool.size; ++place, ++member) load += loads[member->row];
      pool.penalties[index] = 1 / load;
    }
  }
}

void HypermetricSolver::renew_inequalities(Separator& separator, float least_violation,
                                           Random& random) {
  const size_t most = kNewInequalitiesPerRow * order();
  RecentKeys known(pools_[0].inequalities.size() + most);
  size_t seed_count = 0;
  for (Pool& pool : pools_) {
    size_t kept = 0;
    for (size_t index = 0; index < pool.inequalities.size(); ++index) {
      const float slack = -separator.violation_of(pool.inequalities[index]);
      const bool is_slack =
          pool.multipliers[index] < 1.7f * kPenalty * pool.penalties[index] * slack;
      if (is_slack && !pool.are_equalities) continue;
      known.insert(key_of(pool.inequalities[index]));
      pool.multipliers[kept] = pool.multipliers[index];
      pool.inequalities[kept++] = pool.inequalities[index];
    }
    pool.inequalities.resize(kept);
    seed_count += kept;
  }
  Array<Violated> found = separator.initial_inequalities(most, least_violation);
  for (int tries = kSearchesPerRow * order();
       tries > 0 && seed_count > 0 && order() > kLongestInequality; --tries) {
    size_t index = random.below(seed_count);
    const Pool* pool = pools_.data();
    for (; index >= pool->inequalities.size(); ++pool) index -= pool->inequalities.size();
    const Violated next = separator.search_from(pool->inequalities[index], random.below(2), random);
    if (next.score() > least_violation) found.push_back({next.inequality, next.score()});
  }
  keep_most_violated(found, most);
  for (const Violated& next : found)
    if (known.insert(key_of(next.inequality))) pool_for(next.inequality).add(next.inequality, 0);
  for (Pool& pool : pools_) pool.lay_out();
  perturb(random);
}

void HypermetricSolver::perturb(Random& random) {
  for (size_t at = 0; at < velocities_.size(); at += 8) {
    const uint64_t bytes = random.next();
    for (int byte = 0; byte < 8; ++byte)
      velocities_[at + byte] += float(int8_t(bytes >> 8 * byte)) * (kNoise / 128);
  }
}

}  // namespace gwsat
