#pragma once

#include <array>
#include <cstddef>

#include "cache/policy/page_facts.h"

namespace hyperpage {

// Routes differ in whether a page is wanted twice: a product may be, and a search hardly ever is.
// This compares each class's returns with those expected of pages in general.
class ClassReturns {
 public:
  static constexpr std::size_t classes = 256;  // any beyond these share
  using Factors = std::array<float, classes>;

  void add(ClassId cost_class, bool returned, float expected) {
    sums_[cost_class % classes].seen += returned ? 1 : 0;
    sums_[cost_class % classes].expected += expected;
  }

  void decay(float factor) {
    for (Sums& sums : sums_)
      sums = sums.expected < 1e-6F ? Sums{} : Sums{sums.seen * factor, sums.expected * factor};
  }

  // Near 1 for a class with fewer than `prior` returns, seen or expected.
  Factors factors(float prior) const {
    Sums all{prior, prior};
    for (const Sums& sums : sums_) all = {all.seen + sums.seen, all.expected + sums.expected};
    Factors factors{};
    for (std::size_t i = 0; i < classes; ++i) {
      factors[i] = (sums_[i].seen + prior) / (sums_[i].expected * all.seen / all.expected + prior);
    }
    return factors;
  }

 private:
  struct Sums {
    float seen;
    float expected;
  };

  std::array<Sums, classes> sums_{};
};

}  // namespace hyperpage
