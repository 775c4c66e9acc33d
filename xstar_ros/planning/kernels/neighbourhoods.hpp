// Walks that find agents worth replanning together (Li et al. 2021). Each returns `agent` and
// up to `size - 1` others.
#pragma once

#include <utility>

#include "traffic.hpp"

namespace xstar {

struct Neighbourhood {
  std::vector<Agent> agents;
  size_t size;

  bool full() const { return agents.size() >= size; }
  void operator()(Agent a) {
    if (!full() && !std::count(agents.begin(), agents.end(), a)) agents.push_back(a);
  }
};

// Agents met on random walks along which `agent`, or one that it meets, would arrive sooner.
inline std::vector<Agent> blockers(Traffic& traffic, Agent agent, size_t size, int32_t walks) {
  Problem& p = *traffic.problem;
  Neighbourhood found{{agent}, size};
  for (; walks > 0 && !found.full(); --walks) {
    const Path& path = traffic.path(agent);
    const int32_t cost = cost_of(path);
    const Timetable goal = traffic.timetable(path.back());
    if (goal.begin != goal.end && goal.end[-1].time + 1 == cost) found(goal.end[-1].owner);
    int32_t time = p.random.below(2) ? 0 : p.random.below(cost + 1);
    for (Vertex v = path[time]; !found.full();) {
      p.budget->tick(2);
      Vertex options[5];
      int32_t count = 0;
      ++time;
      for (Vertex n : p.graph->moves(v)) {
        if (n != kNone && time + p.to_goal[agent](n) < cost) options[count++] = n;
      }
      if (count == 0) break;
      const Vertex from = std::exchange(v, options[p.random.below(count)]);
      traffic.for_each_at(v, time, [&](Agent b) { found(b); });
      traffic.for_each_at(v, time - 1, [&](Agent b) {
        if (at_time(traffic.path(b), time) == from) found(b);
      });
    }
    agent = found.agents[p.random.below(static_cast<int32_t>(found.agents.size()))];
  }
  return found.agents;
}

// The agents nearest to where `agent` is at a random step at which it makes no headway.
inline std::vector<Agent> bystanders(Traffic& traffic, Agent agent, size_t size, size_t cells) {
  Problem& p = *traffic.problem;
  Neighbourhood found{{agent}, size};
  const Path& path = traffic.path(agent);
  int32_t time = 0, lapses = 0;
  for (int32_t t = 0; t < cost_of(path); ++t) {
    const bool lapse = p.to_goal[agent](path[t + 1]) >= p.to_goal[agent](path[t]);
    if (lapse && p.random.below(++lapses) == 0) time = t;
  }
  std::vector<Vertex> queue{path[time]};
  p.scratch[queue[0]] = 0;
  for (size_t i = 0; i < std::min(queue.size(), cells) && !found.full(); ++i) {
    p.budget->tick();
    traffic.for_each_at(queue[i], time, [&](Agent b) { found(b); });
    for (Vertex n : p.graph->next[queue[i]]) {
      if (n == kNone) continue;
      const size_t seen = p.scratch[n];
      if (seen < queue.size() && queue[seen] == n) continue;
      p.scratch[n] = index_of(queue.size());
      queue.push_back(n);
    }
  }
  return found.agents;
}

}  // namespace xstar
