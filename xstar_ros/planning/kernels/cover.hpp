// The least total delay that meets a set of either-or demands: a weighted vertex cover in which
// each edge names its own two weights (after Li et al. 2019).
#pragma once

#include <map>
#include <numeric>

#include "problem.hpp"

namespace xstar {

// (a, x, b, y): agent a is delayed by at least x, or agent b by at least y.
using Demand = std::array<int32_t, 4>;

class Cover {
 public:
  // Never above the true least delay, and equal to it unless a connected set of demands takes
  // more than `effort` branches.
  static int64_t least(Problem& p, std::vector<Demand> demands, int64_t effort) {
    std::vector<Agent> root(p.agents());
    std::iota(root.begin(), root.end(), 0);
    auto find = [&](Agent a) {
      while (root[a] != a) a = root[a] = root[root[a]];
      return a;
    };
    for (auto [a, x, b, y] : demands) {
      p.check_agent(a);
      p.check_agent(b);
      root[find(a)] = find(b);
    }
    std::map<Agent, std::vector<Demand>> parts;
    for (const Demand& d : demands) parts[find(d[0])].push_back(d);
    Cover cover(p);
    int64_t total = 0;
    for (auto& part : parts) total += cover.solve(std::move(part.second), effort);
    return total;
  }

 private:
  explicit Cover(Problem& p) : p_(p), delay_(p.agents(), 0), used_(p.agents(), 0) {}

  // Iterative deepening, so that giving up still leaves a lower bound.
  int64_t solve(std::vector<Demand> demands, int64_t effort) {
    demands_ = std::move(demands);
    std::stable_sort(demands_.begin(), demands_.end(), [](const Demand& d, const Demand& e) {
      return std::min(d[1], d[3]) > std::min(e[1], e[3]);
    });
    effort_ = std::min<int64_t>(effort, 10000);  // also bounds the depth of the recursion
    for (int64_t limit = 0;;) {
      const int64_t needed = branch(0, limit);
      if (needed <= limit) return limit;
      limit = needed;
    }
  }

  // At most `limit` if the demands can be met within it or the effort is spent; otherwise the
  // next total worth trying.
  int64_t branch(int64_t spent, int64_t limit) {
    if (--effort_ < 0) return limit;
    p_.budget->tick(demands_.size() / 8 + 1);
    ++round_;
    const Demand* unmet = nullptr;
    int64_t bound = spent;
    for (const Demand& d : demands_) {  // demands that share no agent add up
      auto [a, x, b, y] = d;
      if (delay_[a] >= x || delay_[b] >= y || used_[a] == round_ || used_[b] == round_) continue;
      used_[a] = used_[b] = round_;
      bound += std::min(x - delay_[a], y - delay_[b]);
      if (!unmet) unmet = &d;
    }
    if (!unmet || bound > limit) return bound;
    int64_t best = INT64_MAX;
    for (int side = 0; side < 4 && best > limit; side += 2) {
      int32_t& delay = delay_[(*unmet)[side]];
      const int32_t before = delay;
      delay = (*unmet)[side + 1];
      best = std::min(best, branch(spent + delay - before, limit));
      delay = before;
    }
    return best;
  }

  Problem& p_;
  std::vector<Demand> demands_;
  std::vector<int32_t> delay_;
  std::vector<int64_t> used_;
  int64_t round_ = 0, effort_ = 0;
};

}  // namespace xstar
