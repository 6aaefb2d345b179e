// Cuts by mixed-integer rounding, of one row or of a row of the tableau.
#include <cmath>
#include <utility>

#include "lp/cuts.hpp"

namespace gwsat {
namespace {

constexpr int64_t kLargestNumber = int64_t(1) << 39,
                  kLargestScale = (1 << 20) - 1;  // the checker's
constexpr int64_t kLargestCoefficient = 2000;     // of a cut, so that cuts can be made of cuts
// Multipliers with small denominators become whole exactly.
constexpr int64_t kGomoryDivisor = int64_t(720720) << 10;
constexpr size_t kDivisorsTried = 6;

Wide modulo(Wide number, int64_t divisor) {
  const bool is_narrow = number == int64_t(number);  // as nearly all are; it is much quicker
  const int64_t rest = is_narrow ? int64_t(number) % divisor : int64_t(number % divisor);
  return rest < 0 ? rest + divisor : rest;
}

}  // namespace

void CutSeparator::add_terms(Span<const Term> terms, Wide factor, Wide& least) {
  for (auto [coefficient, literal] : terms) {
    if (!std::exchange(is_touched_[literal / 2], 1)) touched_.push_back(literal / 2);
    slopes_[literal / 2] += literal & 1 ? -factor * coefficient : factor * coefficient;
    if (literal & 1) least -= factor * coefficient;
  }
  steps_ += 3 * int64_t(terms.size);
}

// Fills in the rest of `rounding` from its rows, multipliers, divisor and largest scale. A variable
// is complemented if it is nearer to 1. For the variable `against_the_point` it is the other way.
bool CutSeparator::round(Rounding& rounding, const Inequality& previous,
                         int32_t against_the_point) {
  const int64_t divisor = rounding.divisor;
  const auto degree_of = [&](int64_t row) {
    return row < 0 ? previous.degree : lp_.rows()[row].degree;
  };
  const auto terms_of = [&](int64_t row) {
    return row < 0 ? Span<const Term>{previous.terms.data(), previous.terms.size()}
                   : lp_.terms(int32_t(row));
  };
  const auto add_row = [&](int64_t row, Wide factor, Wide& least) {
    least += factor * degree_of(row);
    add_terms(terms_of(row), factor, least);
  };
  for (int64_t row : rounding.rows) {
    double size = double(degree_of(row));
    for (const Term& term : terms_of(row)) size += double(term.coefficient);
    if (size > double(kLargestNumber)) return false;
  }
  Wide least = 0;
  int64_t common = divisor;
  for (size_t at = 0; at < rounding.rows.size(); ++at)
    add_row(rounding.rows[at], rounding.multipliers[at], least),
        common = std::gcd(common, rounding.multipliers[at]);
  Array<uint8_t> is_complemented;
  rounding.complemented.clear();
  for (int32_t variable : touched_) {
    const Wide slope = slopes_[variable];
    bool flips = (lp_.truth(2 * variable) > 0.5) != (variable == against_the_point);
    if (!values_.is_free(2 * variable)) {
      flips = values_.is_true(2 * variable);
    } else if (divisor == kGomoryDivisor && std::abs(double(slope)) < 1e-5 * double(divisor)) {
      flips = slope > 0;  // noise from rounding the multipliers; a negative one rounds to 0
    }
    is_complemented.push_back(flips && slope);
    if (is_complemented.back()) least -= slope, rounding.complemented.push_back(variable + 1);
  }
  const auto remainder = int64_t(modulo(least - 1, divisor)) + 1;
  const int64_t scale = rounding.scale =
      std::min(rounding.scale, remainder / std::gcd(common, remainder));
  const auto rounded = [&](Wide number) {
    const auto rest = int64_t(modulo(number, divisor));
    const Wide whole =
        number == int64_t(number) ? (int64_t(number) - rest) / divisor : (number - rest) / divisor;
    return scale * whole + (rest >= remainder ? scale : (scale * rest + remainder - 1) / remainder);
  };
  least = rounded(least);
  for (size_t at = 0; at < is_complemented.size(); ++at) {
    Wide& slope = slopes_[touched_[at]];
    if (slope) slope = is_complemented[at] ? -rounded(-slope) : rounded(slope);
    if (is_complemented[at]) least += slope;
  }
  for (size_t at = 0; at < rounding.rows.size(); ++at)
    if (const Wide factor = rounded(-rounding.multipliers[at]))
      add_row(rounding.rows[at], factor, least);
  for (int32_t variable : touched_) {
    const Wide slope = slopes_[variable];
    if (values_.is_free(2 * variable) ? slope < 0 : values_.is_true(2 * variable)) least -= slope;
  }
  const bool fits = 0 < least && least < kLargestNumber;
  Inequality& result = rounding.result = {{}, fits ? int64_t(least) : 0};
  for (int32_t variable : touched_) {
    const Wide slope = std::exchange(slopes_[variable], 0);
    is_touched_[variable] = 0;
    if (fits && slope && values_.is_free(2 * variable))
      result.terms.push_back(
          {int64_t(std::min(slope < 0 ? -slope : slope, least)), 2 * variable + (slope < 0)});
  }
  steps_ += 50 + 20 * int64_t(touched_.size());
  touched_.clear();
  return fits;
}

// Divides the cut by its coefficients' gcd, or by more if they are still large.
void CutSeparator::offer_rounded(Rounding rounding) {
  if (efficacy_of(rounding.result) <= 0) return;
  int64_t common = 0, largest = 0;
  for (const Term& term : rounding.result.terms)
    common = std::gcd(common, term.coefficient), largest = std::max(largest, term.coefficient);
  Cut cut{{std::move(rounding)}, -1, {}, 0};
  const int64_t divisor =
      largest / common <= kLargestCoefficient ? common : largest / kLargestCoefficient + 1;
  if (divisor > 1) {
    Rounding division{{-1}, {1}, {}, divisor, 1, {}};
    if (!round(division, cut.roundings[0].result)) return;
    cut.roundings.push_back(std::move(division));
  }
  cut.inequality = cut.roundings.back().result;
  offer(std::move(cut));
}

// Tries the coefficients of fractional literals as divisors, then parts of the best, and then to
// complement each of those literals the other way.
void CutSeparator::separate_rounding(int32_t row) {
  constexpr int64_t kParts = 8;
  Array<Term> fractional;
  for (const Term& term : lp_.terms(row)) {
    const bool is_open = std::abs(lp_.truth(term.literal) - 0.5) < 0.499;
    if (is_open && fractional.size() < kDivisorsTried && term.coefficient < kLargestNumber)
      fractional.push_back(term);
  }
  Rounding best{};
  double most = 0;
  const auto attempt = [&](int64_t divisor, int32_t against_the_point) {
    Rounding rounding{{row}, {kParts}, {}, divisor, kLargestScale, {}};
    if (!round(rounding, {}, against_the_point)) return;
    if (const double efficacy = efficacy_of(rounding.result); efficacy > most)
      most = efficacy, best = std::move(rounding);
  };
  for (const Term& term : fractional) attempt(kParts * term.coefficient, -1);
  if (most == 0) return;
  for (int64_t divisor = best.divisor, parts = 2; parts <= kParts; parts *= 2)
    attempt(divisor / parts, -1);
  for (const Term& term : fractional) attempt(best.divisor, term.literal / 2);
  offer_rounded(std::move(best));
}

void CutSeparator::separate_gomory(int32_t basic_row) {
  const Array<double>& factors = lp_.simplex().inverse_row(basic_row);
  const int8_t* sides = lp_.simplex().state().sides.data() + lp_.variables().size();
  Rounding rounding{{}, {}, {}, kGomoryDivisor, kLargestScale, {}};
  steps_ += 2 * int64_t(factors.size());
  for (size_t index = 0; index < factors.size(); ++index) {
    const auto& line = lp_.lines()[index];
    const double multiplier = std::rint(factors[index] * line.scale * double(kGomoryDivisor));
    if (!(std::abs(multiplier) < double(kLargestNumber))) return;
    if (!multiplier) continue;
    const int32_t opposite = lp_.rows()[line.row].opposite;
    const bool is_upper = sides[index] > 0 && opposite >= 0;
    rounding.rows.push_back(is_upper ? opposite : line.row);
    rounding.multipliers.push_back(int64_t(is_upper ? -multiplier : multiplier));
  }
  if (rounding.rows.size() >= size_t(kLargestScale) || !round(rounding, {})) return;
  if (rounding.result.terms.size() <= 100 + lp_.variables().size() / 8)
    offer_rounded(std::move(rounding));
}

}  // namespace gwsat
