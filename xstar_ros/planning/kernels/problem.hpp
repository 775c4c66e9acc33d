// One planning problem, and what all kernels working on it share. Not for use by two threads.
#pragma once

#include "distances.hpp"
#include "second_thread.hpp"

namespace xstar {

using Agent = int32_t;

inline void require(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

// SplitMix64: the same numbers with every compiler, unlike the standard distributions.
struct Random {
  uint64_t state;

  static uint64_t mix(uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  uint64_t operator()() { return mix(state += 0x9e3779b97f4a7c15); }
  int32_t below(int32_t n) { return static_cast<int32_t>((((*this)() >> 32) * n) >> 32); }
};

struct Problem {
  std::shared_ptr<const Graph> graph;
  std::shared_ptr<Budget> budget;
  std::vector<Vertex> starts, goals;
  bool rotations;
  Random random;
  Pile<Distances> to_goal;
  // An index per vertex, for whichever kernel runs. It is never cleared: each user checks that
  // the entry it points to points back.
  Array<int32_t> scratch;

  Problem(std::shared_ptr<const Graph> graph_in, std::shared_ptr<Budget> budget_in,
          std::vector<Vertex> starts_in, std::vector<Vertex> goals_in, bool rotations,
          uint64_t seed)
      : graph(std::move(graph_in)),
        budget(std::move(budget_in)),
        starts(std::move(starts_in)),
        goals(std::move(goals_in)),
        rotations(rotations),
        random{seed},
        to_goal(budget.get()),
        scratch(filled(*budget, graph->size(), 0)) {
    require(starts.size() == goals.size(), "starts and goals differ in number");
    for (std::vector<Vertex> ends : {starts, goals}) {
      std::sort(ends.begin(), ends.end());
      require(std::adjacent_find(ends.begin(), ends.end()) == ends.end(), "a cell is shared");
    }
    for (Agent a = 0; a < agents(); ++a) {
      check_vertex(goals[a]);
      check_reach(a, starts[a]);
      budget->tick(graph->size() / 1024);
      to_goal.emplace_back(*graph, *budget, goals[a], starts[a]);
    }
  }

  int32_t agents() const { return static_cast<int32_t>(starts.size()); }
  int32_t distance(Agent a) { return to_goal[a](starts[a]); }

  // Whether one-way edges would keep an agent on `v` from its goal for good.
  bool traps(Agent a, Vertex v) { return graph->directed() && to_goal[a](v) == kNever; }

  // The distances of a range of agents. The tables come out the same on one thread as on two.
  std::vector<int32_t> distances(Agent first, Agent last, bool second_thread) {
    require(0 <= first && first <= last && last <= agents(), "no such agents");
    std::atomic<Agent> next{first};
    std::atomic<int64_t> done{0};
    auto work = [&] {
      for (Agent a; (a = next++) < last; budget->check()) done += to_goal[a].find(starts[a]);
    };
    second_thread ? with_second_thread(work) : work();
    budget->tick(done);
    std::vector<int32_t> found;
    for (Agent a = first; a < last; ++a) found.push_back(distance(a));
    return found;
  }

  void check_vertex(Vertex v) const { require(v >= 0 && v < graph->size(), "no such vertex"); }
  void check_agent(Agent a) const { require(a >= 0 && a < agents(), "no such agent"); }
  void check_reach(Agent a, Vertex v) const {
    check_vertex(v);
    require(graph->region[v] == graph->region[goals[a]], "the agent cannot reach this vertex");
  }
  void check_agents(std::vector<Agent> group) const {
    for (Agent a : group) check_agent(a);
    std::sort(group.begin(), group.end());
    require(std::adjacent_find(group.begin(), group.end()) == group.end(), "an agent repeats");
  }
  void check_walk(Agent a, const Path& path) const {
    require(!path.empty(), "a path is empty");
    index_of(path.size());
    check_reach(a, path[0]);
    for (size_t t = 1; t < path.size(); ++t) {
      bool joined = false;
      for (Vertex n : graph->moves(path[t - 1])) joined |= n == path[t];
      require(path[t] >= 0 && joined, "a path jumps");
    }
  }
  void check_path(Agent a, const Path& path) const {
    check_agent(a);
    check_walk(a, path);
    require(path[0] == starts[a] && path.back() == goals[a], "a path has wrong ends");
  }
};

inline int32_t cost_of(const Path& path) { return static_cast<int32_t>(path.size()) - 1; }
inline Vertex at_time(const Path& path, int32_t time) {
  return path[std::min(time, cost_of(path))];
}

// One step at which a vertex is taken. `owner` is an agent in Traffic and a vertex in Constraints.
struct Mark {
  int32_t time, owner;
};

// When one vertex is taken: at each mark, in order of time, and from `closed_from` for ever.
struct Timetable {
  const Mark *begin, *end;
  int32_t closed_from;

  const Mark* from(int32_t time) const {
    const Mark* first = begin;
    for (ptrdiff_t n = end - begin; n > 0;) {  // a binary search that does not branch
      ptrdiff_t half = n / 2;
      first += first[half].time < time ? n - half : 0;
      n = half;
    }
    return first;
  }
  bool takes(int32_t time) const {
    const Mark* mark = from(time);
    return time >= closed_from || (mark != end && mark->time == time);
  }
};

}  // namespace xstar
