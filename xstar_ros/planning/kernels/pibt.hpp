// One step for all agents by priority inheritance with backtracking (Okumura et al. 2022), with
// the rule that backs an agent out of a corridor so that two can pass (Okumura 2023).
#pragma once

#include "problem.hpp"

namespace xstar {

class Pibt {
 public:
  std::vector<Vertex> next;  // the result of `step`

  explicit Pibt(Problem& p)
      : next(p.agents(), kNone),
        p_(p),
        graph_(*p.graph),
        now_(p.goals),
        downhill_(p.agents(), 0),
        holder_(filled(*p.budget, graph_.size(), kNone)),
        claimant_(filled(*p.budget, graph_.size(), kNone)) {
    for (Distances& table : p.to_goal) to_goal_.push_back(&table);
  }

  // Moves agents in `order`; the first of them go to `forced`. False if that cannot be done.
  // `wishes`, if given, holds the vertex that each agent tries first.
  bool step(const Vertex* now, const Agent* order, const std::vector<Vertex>& forced,
            const Vertex* wishes) {
    wishes_ = wishes;
    for (Vertex v : now_) holder_[v] = kNone;
    for (Agent a = 0; a < p_.agents(); ++a) {
      if (now[a] != now_[a]) downhill_[a] = to_goal_[a]->downhill(now[a]);
    }
    for (Vertex& v : next) {
      if (v != kNone) claimant_[v] = kNone;
      v = kNone;
    }
    now_.assign(now, now + next.size());
    for (Agent a = 0; a < p_.agents(); ++a) holder_[now[a]] = a;
    p_.budget->tick(3 * next.size());
    for (size_t i = 0; i < forced.size(); ++i) {
      if (!may_claim(order[i], forced[i])) return false;
      claim(order[i], forced[i]);
    }
    for (size_t i = forced.size(); i < next.size(); ++i) {
      const Agent a = order[i];
      if (next[a] != kNone) continue;
      const bool rests = now[a] == p_.goals[a] && (!wishes || wishes[a] == now[a]);
      if (rests && claimant_[now[a]] == kNone) {
        claim(a, now[a]);
      } else if (!move(a)) {
        return false;
      }
    }
    return true;
  }

 private:
  // Whether a move between neighbours takes the agent nearer to its goal.
  bool closer(Agent a, Vertex from, Vertex to) {
    if (to == now_[a]) return !(downhill_[a] >> graph_.side(to, from) & 1);
    const int sides = from == now_[a] ? downhill_[a] : to_goal_[a]->downhill(from);
    return sides >> graph_.side(from, to) & 1;
  }

  void claim(Agent a, Vertex v) {
    next[a] = v;
    claimant_[v] = a;
  }

  bool may_claim(Agent a, Vertex v) const {
    if (claimant_[v] != kNone) return false;
    if (graph_.directed() && v != now_[a] && (graph_.side(now_[a], v) == 4 || p_.traps(a, v)))
      return false;
    for (Agent b = holder_[v]; b != kNone && b != a && next[b] != kNone; b = holder_[next[b]]) {
      if (next[b] == now_[a]) return false;
      if (p_.rotations || next[b] == now_[b]) break;
    }
    return true;
  }

  bool move(Agent a) {
    const Vertex here = now_[a], wish = wishes_ ? wishes_[a] : kNone;
    const Agent pusher = claimant_[here];
    const int downhill = downhill_[a];
    const int ahead = pusher == kNone ? 0 : to_goal_[pusher]->downhill(here);
    std::array<std::pair<uint32_t, Vertex>, 5> options;
    int count = 0;
    uint64_t noise = p_.random();
    for (int side = 0; side < 5; ++side) {
      const Vertex v = side < 4 ? graph_.next[here][side] : here;
      if (v == kNone) continue;
      const uint32_t rise = side == 4 ? 1 : downhill >> side & 1 ? 0 : 2;
      // Of equally good moves: stay out of the way of whoever pushes, then push nobody.
      const uint32_t hindrance = 2 * (ahead >> side & 1) + (holder_[v] != kNone);
      const uint32_t rank =
          (v != wish) << 16 | rise << 14 | hindrance << 12 | ((noise >>= 12) & 0xfff);
      int i = count++;
      for (; i > 0 && options[i - 1].first > rank; --i) options[i] = options[i - 1];
      options[i] = {rank, v};
    }
    const Agent partner = swap_partner(a, options[0].second);
    for (int i = 0; i < count; ++i) {
      const Vertex v = options[partner == kNone ? i : count - 1 - i].second;
      if (!may_claim(a, v)) continue;
      claim(a, v);
      const Agent b = holder_[v];
      if (b != kNone && next[b] == kNone && !move(b)) continue;
      if (i == 0 && partner != kNone && next[partner] == kNone && may_claim(partner, now_[a])) {
        claim(partner, now_[a]);
      }
      return true;
    }
    claim(a, now_[a]);
    return false;
  }

  // The ways on from `v` other than `behind`, leaving out dead ends in which an agent is at home.
  int ways_on(Vertex behind, Vertex v, Vertex& way) const {
    int count = 0;
    for (Vertex n : graph_.next[v]) {
      if (n == kNone || n == behind) continue;
      const auto& around = graph_.next[n];
      const bool at_home = holder_[n] != kNone && p_.goals[holder_[n]] == n;
      if (at_home && std::count(around.begin(), around.end(), kNone) == 3) continue;
      way = n;
      ++count;
    }
    return count;
  }

  // Whether `pusher`, going from `from` to `to`, would drive `other` down a corridor that
  // `other` then has to come back along.
  bool must_swap(Agent pusher, Agent other, Vertex from, Vertex to) {
    for (;; p_.budget->tick()) {
      Vertex way = kNone;
      const int ways = ways_on(from, to, way);
      if (ways > 1 && from != p_.goals[pusher]) return false;  // before the dear look at distances
      if (ways == 0 || !closer(pusher, from, to)) break;
      from = to;
      to = way;
    }
    return closer(other, to, from) && (from == p_.goals[pusher] || closer(pusher, from, to));
  }

  bool reaches_junction(Vertex from, Vertex to) {
    for (const Vertex origin = from; to != origin;) {
      Vertex way = kNone;
      const int ways = ways_on(from, to, way);
      if (ways != 1) return ways > 1;
      p_.budget->tick();
      from = to;
      to = way;
    }
    return false;
  }

  // The agent that `a` should back away with, rather than go to `wanted`.
  Agent swap_partner(Agent a, Vertex wanted) {
    const Vertex here = now_[a];
    if (wanted == here) return kNone;
    Agent partner = holder_[wanted];
    if (partner == kNone || next[partner] != kNone || !must_swap(a, partner, here, wanted)) {
      partner = kNone;
      for (Vertex n : graph_.next[here]) {
        if (n == kNone || n == wanted || holder_[n] == kNone) continue;
        if (must_swap(holder_[n], a, here, wanted)) partner = holder_[n];
      }
    }
    return partner != kNone && reaches_junction(wanted, here) ? partner : kNone;
  }

  Problem& p_;
  const Graph& graph_;
  std::vector<Distances*> to_goal_;
  std::vector<Vertex> now_;
  std::vector<uint8_t> downhill_;  // per agent, from where it is now
  const Vertex* wishes_ = nullptr;
  Array<Agent> holder_, claimant_;  // per vertex: who is there now, and who will be
};

}  // namespace xstar
