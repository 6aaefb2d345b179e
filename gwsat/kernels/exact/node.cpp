#include "exact/node.hpp"

#include <cmath>
#include <limits>

namespace gwsat {
namespace {

// Tuned on random MAX 2SAT and cuts of 100 to 200 variables; the optimum is flat.
// A high penalty with slow multipliers keeps the duals close to what the vectors are worth.
constexpr float kStep = 1.1f, kMomentum = 0.88f, kSettlingMomentum = 0.85f;
constexpr float kPenalty = 30, kMultiplierRate = 0.05f;
// The highest eigenvalue that a row's mass may leave; the heavy ball is unstable near 3.4.
constexpr float kStableEigenvalue = 2.8f;
constexpr float kLeastViolation = 0.06f;
constexpr int kNewSumsForEachRow = 2, kSearchesForEachRow = 2;
// A shake after each separation keeps unused directions alive, so that the rank can grow in time.
constexpr float kShake = 0.008f;

int32_t row_of(int32_t member) { return std::abs(member) - 1; }
int32_t sign_of(int32_t member) { return member > 0 ? 1 : -1; }

// Two sums with one key only keep each other out, which is harmless.
uint64_t key_of(const OddSum& sum) {
  uint64_t key = 0;
  for (int32_t member : sum) key = (key + uint32_t(member)) * 0x9e3779b97f4a7c15;
  return key;
}

// A set of keys in which a newcomer may push out another.
class RecentKeys {
 public:
  bool insert(uint64_t key) {
    const uint16_t tag = uint16_t(key >> 33);
    return std::exchange(slots_[key >> 49], tag) != tag;
  }

 private:
  Array<uint16_t> slots_ = Array<uint16_t>(1 << 15);
};

}  // namespace

void Node::Pool::add(const OddSum& sum, float multiplier) {
  multipliers.resize(sums.size());
  sums.push_back(sum);
  multipliers.push_back(multiplier);
}

void Node::Pool::lay_out() {
  const size_t padded = (sums.size() + kMostLanes - 1) / kMostLanes * kMostLanes;
  multipliers.resize(sums.size());
  multipliers.resize(padded);
  penalties.assign(padded, 0);
  members.assign(padded * size, {0, 0});
  Neighbour* next = members.data();
  for (const OddSum& sum : sums)
    for (int place = 0; place < size; ++place)
      *next++ = {row_of(sum[place]), float(sign_of(sum[place]))};
}

Node::Node(Span<const double> couplings, Span<const int8_t> spins, const WarmStart& start,
           const SimdPath& path)
    : path_(path) {
  Array<int32_t> stand_ins(spins.size);  // as members of a sum
  for (size_t row = 0; row < spins.size; ++row) {
    stand_ins[row] = spins[row] ? spins[row] : order() + 1;
    if (row > 0 && spins[row]) continue;
    whole_rows_.push_back(int32_t(row));
    const float* vector = start.vectors.data + row * kNodeRank;
    vectors_.insert(vectors_.end(), vector, vector + kNodeRank);
  }
  merge_fixed(couplings, spins);
  velocities_.resize(vectors_.size());
  forces_.resize(vectors_.size());
  alignments_.resize(order());
  stiffness_.resize(order());
  masses_ = field_sizes_;
  resonance_ = highest_resonance();
  for (size_t index = 0; index < start.multipliers.size; ++index) {
    const int16_t* stored = start.sums.data + index * kStoredSumWidth;
    OddSum sum{};
    int size = 0;
    for (; size < kLongestSum && stored[size]; ++size)
      sum[size] = sign_of(stored[size]) * stand_ins[row_of(stored[size])];
    if (!tidy(sum, size)) continue;
    (stored[kLongestSum] ? pools_.back() : pool_for(sum)).add(sum, start.multipliers[index]);
  }
  for (Pool& pool : pools_) pool.lay_out();
  measure(vectors_);
}

void Node::merge_fixed(Span<const double> couplings, Span<const int8_t> spins) {
  const size_t count = order();
  couplings_.resize(count * count);
  for (size_t whole = 0, row = 0; whole < spins.size; ++whole) {
    const double* entries = couplings.data + whole * spins.size;
    double field = 0, size = 0;
    for (size_t other = 0; other < spins.size; ++other) {
      field += entries[other] * spins[other];
      size += std::abs(entries[other]);
    }
    magnitude_ += size;
    if (spins[whole]) {
      constant_ += field * spins[whole] / 2;
      continue;
    }
    ++row;
    for (size_t other = 1; other < count; ++other)
      couplings_[row * count + other] = entries[whole_rows_[other]];
    couplings_[row] = couplings_[row * count] = field;
  }
  additions_ = 2.0 * double(spins.size);

  Array<double> lengths(count);
  for (size_t row = 0; row < count; ++row) {
    for (size_t other = 0; other < count; ++other) {
      const double coupling = couplings_[row * count + other];
      if (coupling == 0) continue;
      neighbours_.items.push_back({int32_t(other), float(coupling)});
      lengths[row] += coupling * coupling;
    }
    neighbours_.close_row();
    lengths[row] = std::sqrt(lengths[row]);
  }
  const double mean = std::accumulate(lengths.begin(), lengths.end(), 0.0) / double(count);
  for (double length : lengths) field_sizes_.push_back(float(length + 0.15 * mean + 1e-15));
}

// The highest eigenvalue of the couplings over the field sizes, by the power method. It is about 2
// for random signs, and far more for a dense cut, whose vectors overshoot if they all move at once.
float Node::highest_resonance() const {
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

size_t Node::entry_count() const {
  size_t count = neighbours_.items.size() + 20 * whole_rows_.size();
  for (const Pool& pool : pools_) count += 3 * pool.members.size();
  return count;
}

double Node::iterate(int count) {
  choose_step_sizes();
  settled_vectors_.clear();
  while (count--) take_step(vectors_, velocities_, kStep, kMomentum, kPenalty, kMultiplierRate);
  return measure(vectors_);
}

double Node::settle(int count) {
  if (settled_vectors_.empty()) {
    settled_vectors_ = vectors_;
    settled_velocities_.assign(vectors_.size(), 0);
  }
  while (count--) take_step(settled_vectors_, settled_velocities_, kStep, kSettlingMomentum, 0, 0);
  return measure(settled_vectors_);
}

void Node::take_step(Array<float>& vectors, Array<float>& velocities, float step, float momentum,
                     float penalty, float rate) {
  const NodeView view{order(),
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

double Node::measure(Array<float>& vectors) {
  take_step(vectors, velocities_, 0, 0, 0, 0);
  double twice = std::accumulate(alignments_.begin(), alignments_.end(), 0.0);
  for (const Pool& pool : pools_)
    twice = std::accumulate(pool.multipliers.begin(), pool.multipliers.end(), twice);
  return constant_ + twice / 2;
}

// A sum's penalty is what its rows can bear if each shares its stiffness among all its sums.
void Node::choose_step_sizes() {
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

void Node::separate(Span<const float> gram, uint64_t seed) {
  const size_t most = kNewSumsForEachRow * order();
  const Separator separator(gram, order(), path_);
  RecentKeys known;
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
  Array<Violated> found = separator.triangles(most, kLeastViolation);
  Random random(seed);
  for (int tries = kSearchesForEachRow * order();
       tries > 0 && seed_count > 0 && order() > kLongestSum; --tries) {
    size_t index = random.below(seed_count);
    const Pool* pool = pools_.data();
    for (; index >= pool->sums.size(); ++pool) index -= pool->sums.size();
    const Violated next = separator.search_from(pool->sums[index], random.below(2), random);
    // A longer sum takes longer to enforce, so it has to be violated by more.
    const int size = size_of(next.sum);
    const float violation = next.violation * 9 / float(size * size);
    if (violation > kLeastViolation) found.push_back({next.sum, violation});
  }
  keep_worst(found, most);
  for (const Violated& next : found)
    if (known.insert(key_of(next.sum))) pool_for(next.sum).add(next.sum, 0);
  for (Pool& pool : pools_) pool.lay_out();
  shake(random);
}

void Node::shake(Random& random) {
  for (size_t at = 0; at < velocities_.size(); at += 8) {
    const uint64_t bytes = random.next();
    for (int byte = 0; byte < 8; ++byte)
      velocities_[at + byte] += float(int8_t(bytes >> 8 * byte)) * (kShake / 128);
  }
}

std::pair<Array<int16_t>, Array<float>> Node::stored_sums() const {
  Array<int16_t> sums;
  Array<float> multipliers;
  for (const Pool& pool : pools_) {
    for (size_t index = 0; index < pool.sums.size(); ++index) {
      for (int32_t member : pool.sums[index])
        sums.push_back(int16_t(member ? sign_of(member) * (whole_rows_[row_of(member)] + 1) : 0));
      sums.push_back(pool.are_equalities);
      multipliers.push_back(pool.multipliers[index]);
    }
  }
  return {std::move(sums), std::move(multipliers)};
}

// The cost is at least itself minus multiplier * (|sum|^2 - 1) / 2 for each sum.
DenseLagrangian Node::lagrangian() const {
  const size_t count = order();
  DenseLagrangian form{constant_, couplings_, Array<double>(count)};
  double magnitude = magnitude_, additions = additions_ + double(count) + 8;
  for (const Pool& pool : pools_) {
    const Neighbour* members = pool.members.data();
    for (size_t index = 0; index < pool.sums.size(); ++index, members += pool.size) {
      const double multiplier = pool.multipliers[index];
      if (!(multiplier > 0 || pool.are_equalities)) continue;
      for (const Neighbour* one = members; one < members + pool.size; ++one) {
        double* row = form.matrix.data() + one->row * count;
        for (const Neighbour* other = members; other < members + pool.size; ++other)
          row[other->row] -= multiplier * one->coefficient * other->coefficient;
      }
      form.constant += multiplier / 2;
      magnitude += std::abs(multiplier) * (pool.size * pool.size + 1);
      additions += pool.size * pool.size;
    }
  }
  for (double& entry : form.matrix) entry /= 2;
  for (size_t row = 0; row < count; ++row) {
    const double diagonal = std::exchange(form.matrix[row * count + row], 0);
    form.constant += diagonal;
    form.duals[row] = alignments_[row] / 2 - diagonal;
  }
  // A sum of n numbers is off by at most about n roundoffs of their sizes' sum; this is twice that.
  form.constant -= additions * std::numeric_limits<double>::epsilon() * magnitude;
  return form;
}

}  // namespace gwsat
