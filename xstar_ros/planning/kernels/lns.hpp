// The inner loop of large neighbourhood search (Li et al. 2021): replan a few agents among the
// rest, and keep the result unless it costs more.
#pragma once

#include <optional>
#include <set>

#include "bitboards.hpp"
#include "neighbourhoods.hpp"
#include "safe_intervals.hpp"

namespace xstar {

class Lns {
 public:
  // With a `horizon` it plans on bitboards, and otherwise by safe intervals.
  Lns(std::shared_ptr<Problem> p, const std::vector<Path>& paths, int32_t horizon)
      : p_(*p), traffic_(p), intervals_(p), delays_(paths.size()) {
    require(paths.size() == p_.starts.size() && !paths.empty(), "one path per agent is needed");
    require(0 <= horizon && horizon < kNever, "the horizon is out of range");
    require(!horizon || !p_.graph->directed(), "bitboards do not know of one-way edges");
    if (horizon) boards_.emplace(p_, horizon);
    for (Agent a = 0; a < p_.agents(); ++a) {
      p_.check_path(a, paths[a]);
      require(!horizon || cost_of(paths[a]) <= horizon, "a path is longer than the horizon");
      traffic_.put(a, paths[a]);
      if (boards_) boards_->toggle(paths[a]);
      distances_.push_back(p_.distance(a));
    }
  }

  const Path& path(Agent a) const { return traffic_.path(a); }
  std::set<Agent> take_changed() { return std::exchange(changed_, {}); }

  // Tries neighbourhoods of delayed agents until `work` is done or `enough` steps are saved.
  int64_t improve(bool of_blockers, size_t size, int64_t work, int64_t enough) {
    int64_t total = 0, gain = 0;
    for (Agent a = 0; a < p_.agents(); ++a) delays_[a] = total += cost_of(path(a)) - distances_[a];
    p_.budget->tick(p_.agents() / 32);
    for (work += p_.budget->work(); total && gain < enough && p_.budget->work() < work;) {
      p_.budget->tick(20);
      const int64_t pick = p_.random() % total;
      const Agent a = std::upper_bound(delays_.begin(), delays_.end(), pick) - delays_.begin();
      auto agents =
          of_blockers ? blockers(traffic_, a, size, 10) : bystanders(traffic_, a, size, 1000);
      for (int32_t i = agents.size(); i > 1; --i)
        std::swap(agents[i - 1], agents[p_.random.below(i)]);
      const int64_t before = cost(agents);
      if (boards_ ? replan(agents) : replan_in_order(traffic_, intervals_, agents, before)) {
        gain += before - cost(agents);
        changed_.insert(agents.begin(), agents.end());
      }
    }
    return gain;
  }

 private:
  static constexpr int32_t kCredit = 10;  // steps that later agents are trusted to win back

  int64_t cost(const std::vector<Agent>& agents) const {
    int64_t sum = 0;
    for (Agent a : agents) sum += cost_of(path(a));
    return sum;
  }

  // As `replan_in_order`. Most tries fail, and those never touch the traffic.
  bool replan(const std::vector<Agent>& agents) {
    int64_t to_win = 0, saved = 0;  // `to_win` is the delay of the agents still to be planned
    for (Agent a : agents) boards_->toggle(path(a)), to_win += cost_of(path(a)) - distances_[a];
    std::vector<Path> found;
    for (Agent a : agents) {
      to_win -= cost_of(path(a)) - distances_[a];
      const int64_t most = cost_of(path(a)) + saved + std::min<int64_t>(to_win, kCredit);
      Path better = boards_->search(a, std::min<int64_t>(most, kNever));
      if (better.empty()) break;
      saved += cost_of(path(a)) - cost_of(better);
      boards_->toggle(found.emplace_back(std::move(better)));
    }
    if (found.size() < agents.size()) {
      for (const Path& each : found) boards_->toggle(each);
      for (Agent a : agents) boards_->toggle(path(a));
      return false;
    }
    for (size_t i = 0; i < agents.size(); ++i) traffic_.put(agents[i], std::move(found[i]));
    return true;
  }

  Problem& p_;
  Traffic traffic_;
  SafeIntervalSearch intervals_;
  std::optional<Bitboards> boards_;
  std::vector<int32_t> distances_;
  std::vector<int64_t> delays_;  // summed over the agents up to each
  std::set<Agent> changed_;
};

}  // namespace xstar
