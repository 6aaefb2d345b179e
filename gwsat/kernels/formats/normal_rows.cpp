#include "formats/normal_rows.hpp"

namespace gwsat {
namespace {

// sum(slope * variable) over distinct variables, compared with `right_side`.
class Row {
 public:
  // Returns false if the numbers' sizes add up to more than `widest`.
  bool load(const Sums& statements, size_t index, int64_t widest) {
    const Span<const int32_t> literals = statements.terms[index];
    const Span<const int64_t> coefficients = statements.coefficients_of(index);
    right_side_ = statements.degrees[index];
    int64_t room = widest - std::abs(right_side_);
    terms_.clear();
    for (size_t place = 0; place < literals.size && room >= 0; ++place) {
      const int64_t coefficient = coefficients[place];
      if ((room -= std::abs(coefficient)) < 0) return false;
      if (literals[place] < 0) right_side_ -= coefficient;  // c * (not x) = c - c * x
      terms_.push_back(
          {std::abs(literals[place]), literals[place] < 0 ? -coefficient : coefficient});
    }
    merge();
    return room >= 0;
  }

  // Returns the degree of sign * sum >= sign * right_side + excess, once all its coefficients are
  // positive and coprime. It is 0 if that always holds.
  int64_t degree(int sign, int excess) const {
    int64_t least = sign * right_side_ + excess;
    for (const Term& term : terms_) least -= std::min<int64_t>(sign * term.slope, 0);
    return least <= 0 ? 0 : (least + unit_ - 1) / unit_;
  }

  bool is_impossible(int64_t degree) const { return total_ < degree; }
  bool is_clause(int64_t degree) const { return is_impossible(degree) || smallest_ >= degree; }

  void store(int sign, int64_t degree, size_t index, NormalRows& rows) const {
    const bool as_clause = is_clause(degree);
    Rows<int32_t>& literals = as_clause ? rows.clauses : rows.terms;
    for (size_t place = 0; place < terms_.size() && !is_impossible(degree); ++place) {
      const auto [variable, slope] = terms_[place];
      literals.items.push_back(sign * slope > 0 ? variable : -variable);
      if (!as_clause) rows.coefficients.push_back(std::min(std::abs(slope) / unit_, degree));
    }
    literals.close_row();
    if (!as_clause) rows.degrees.push_back(degree), rows.sum_divisors.push_back(sign * unit_);
    (as_clause ? rows.clause_statements : rows.sum_statements).push_back(int64_t(index));
  }

 private:
  struct Term {
    int32_t variable;
    int64_t slope;
    bool operator<(const Term& other) const { return variable < other.variable; }
  };

  void merge() {
    if (!std::is_sorted(terms_.begin(), terms_.end())) std::sort(terms_.begin(), terms_.end());
    size_t kept = 0;
    unit_ = total_ = 0, smallest_ = INT64_MAX;
    for (size_t place = 0; place < terms_.size();) {
      Term merged{terms_[place].variable, 0};
      while (place < terms_.size() && !(merged < terms_[place]))
        merged.slope += terms_[place++].slope;
      if (merged.slope == 0) continue;
      terms_[kept++] = merged;
      if (unit_ != 1) unit_ = std::gcd(unit_, merged.slope);
      total_ += std::abs(merged.slope), smallest_ = std::min(smallest_, std::abs(merged.slope));
    }
    terms_.resize(kept);
    unit_ = std::max<int64_t>(unit_, 1), total_ /= unit_, smallest_ /= unit_;
  }

  std::vector<Term> terms_;
  int64_t right_side_ = 0, unit_ = 1;  // the slopes' gcd
  int64_t total_ = 0, smallest_ = 0;   // of their sizes, in that unit
};

}  // namespace

NormalRows normal_rows(const Sums& statements, Span<const uint8_t> kinds, Span<const bool> is_soft,
                       int64_t widest) {
  NormalRows rows;
  Row row;
  for (size_t index = 0; index < statements.size(); ++index) {
    const uint8_t kind = kinds[index];
    if (kind <= kTop) continue;
    if (kind != kUnequal && row.load(statements, index, widest)) {
      const int64_t up = kind == kAtMost || kind == kBelow ? 0 : row.degree(1, kind == kAbove);
      const int64_t down = kind == kAtLeast || kind == kAbove ? 0 : row.degree(-1, kind == kBelow);
      if (!is_soft[index] || (!up != !down && row.is_clause(up + down))) {
        if (up) row.store(1, up, index, rows);
        if (down) row.store(-1, down, index, rows);
        continue;
      }
    }
    rows.left_over.push_back(int64_t(index));
  }
  return rows;
}

}  // namespace gwsat
