// One agent's earliest last arrival among moving obstacles: safe-interval path planning
// (Phillips and Likhachev 2011). The path is optimal, and the search always ends.
#pragma once

#include <functional>
#include <type_traits>

#include "traffic.hpp"

namespace xstar {

class SafeIntervalSearch {
 public:
  const std::shared_ptr<Problem> problem;

  explicit SafeIntervalSearch(std::shared_ptr<Problem> p)
      : problem(std::move(p)), nodes_(problem->budget.get()), open_(problem->budget.get()) {}

  // `Obstacles` is Traffic or Constraints. Empty if no path costs at most `max_cost`.
  template <class Obstacles>
  Path run(Agent agent, Obstacles& obstacles, int32_t max_cost) {
    Problem& p = *problem;
    Distances& to_goal = p.to_goal[agent];
    const Vertex start = p.starts[agent], goal = p.goals[agent];
    const Timetable at_start = obstacles.timetable(start), at_goal = obstacles.timetable(goal);
    const int32_t goal_free = at_goal.begin == at_goal.end ? 0 : at_goal.end[-1].time + 1;
    max_cost = std::min(max_cost, kNever / 2);
    if (at_start.takes(0) || at_goal.closed_from != kNever) return {};
    if (std::max(goal_free, to_goal(start)) > max_cost) return {};

    nodes_.clear();
    open_.clear();
    const uint8_t heading = p.random() & 3;  // ties fall differently on each try
    reach({start, 0, last_free(at_start, at_start.begin), kNone, heading}, to_goal(start),
          goal_free);
    while (!open_.empty()) {
      std::pop_heap(open_.begin(), open_.end(), std::greater<>());
      const int32_t index = open_.back().node;
      open_.pop_back();
      const Node node = nodes_[index];
      if (node.outdone) continue;
      if (node.vertex == goal && node.until == kNever - 1) return unwind(index);
      p.budget->tick(4);
      for (int turn = 3; turn >= 0; --turn) {  // straight on comes last, and so wins ties
        const uint8_t side = node.heading ^ turn;
        const Vertex to = p.graph->next[node.vertex][side];
        if (to == kNone) continue;
        const int32_t h = to_goal(to), latest = std::min(node.until + 1, max_cost - h);
        int32_t time = node.time + 1;
        if (time > latest) continue;
        const Timetable table = obstacles.timetable(to);
        for (const Mark* mark = table.from(time);; ++mark) {  // each gap between two marks
          const int32_t until = last_free(table, mark), last = std::min(latest, until);
          // Traffic can only bar a move out of a vertex that someone enters at that step.
          constexpr bool kAnyStep = !std::is_same_v<Obstacles, Traffic>;
          while (time <= last && (kAnyStep || time > node.until) &&
                 obstacles.bars(node.vertex, to, time)) {
            ++time;
          }
          if (time <= last) reach({to, time, until, index, side}, h, goal_free);
          if (mark == table.end || mark->time >= latest) break;
          time = mark->time + 1;
        }
      }
    }
    return {};
  }

 private:
  struct Node {
    Vertex vertex;
    int32_t time, until;  // the arrival, and the last step of the safe interval
    int32_t parent;
    uint8_t heading;
    bool outdone = false;
    int32_t sibling = kNone;  // `sibling` is the vertex's previous node
  };
  struct Entry {
    uint64_t key;
    int32_t node;
    bool operator>(const Entry& o) const { return key != o.key ? key > o.key : node < o.node; }
  };

  static int32_t last_free(const Timetable& table, const Mark* next) {
    return std::min(next == table.end ? kNever : next->time, table.closed_from) - 1;
  }

  void reach(Node node, int32_t h, int32_t goal_free) {
    int32_t& head = problem->scratch[node.vertex];
    if (static_cast<size_t>(head) < nodes_.size() && nodes_[head].vertex == node.vertex) {
      node.sibling = head;
    }
    for (int32_t i = node.sibling; i != kNone; i = nodes_[i].sibling) {
      if (nodes_[i].until != node.until) continue;
      if (nodes_[i].time <= node.time) return;
      nodes_[i].outdone = true;
      break;
    }
    head = index_of(nodes_.size());
    append(*problem->budget, nodes_, node);
    const uint64_t f = std::max(node.time + h, goal_free);
    append(*problem->budget, open_, {f << 32 | static_cast<uint32_t>(h), head});
    std::push_heap(open_.begin(), open_.end(), std::greater<>());
  }

  Path unwind(int32_t index) const {
    Path path(nodes_[index].time + 1);
    for (auto end = path.end(); index != kNone; index = nodes_[index].parent) {
      auto begin = path.begin() + nodes_[index].time;
      std::fill(begin, end, nodes_[index].vertex);
      end = begin;
    }
    return path;
  }

  Array<Node> nodes_;
  Array<Entry> open_;
};

// Replans `agents` one after another, each avoiding all other traffic. Keeps the new paths if
// they cost at most `max_total` together, and otherwise puts the old ones back.
inline bool replan_in_order(Traffic& traffic, SafeIntervalSearch& search,
                            const std::vector<Agent>& agents, int64_t max_total) {
  Problem& p = *traffic.problem;
  std::vector<Path> old;
  int64_t slack = std::clamp<int64_t>(max_total, -1, int64_t{1} << 60);
  for (Agent a : agents) {
    slack -= p.distance(a);
    old.push_back(traffic.take(a));
  }
  size_t done = 0;
  for (; done < agents.size() && slack >= 0; ++done) {
    const Agent a = agents[done];
    const auto max_cost = static_cast<int32_t>(std::min<int64_t>(p.distance(a) + slack, kNever));
    Path path = search.run(a, traffic, max_cost);
    if (path.empty()) break;
    slack -= cost_of(path) - p.distance(a);
    traffic.put(a, std::move(path));
  }
  if (done == agents.size()) return true;
  for (size_t i = 0; i < agents.size(); ++i) {
    old[i].empty() ? void(traffic.take(agents[i])) : traffic.put(agents[i], std::move(old[i]));
  }
  return false;
}

}  // namespace xstar
