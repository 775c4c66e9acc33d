// The rules of a window's joint search: which moves collide, which lie inside the window, and
// how far each agent still has to go.
#pragma once

#include "problem.hpp"

namespace xstar {

// An agent's place in a joint state is a vertex, or one of these once it has stopped paying.
constexpr int32_t kLeft = -2;    // it has left the window by its exit
constexpr int32_t kParked = -3;  // it stays on its goal for ever

// Whether agent `i` completes a swap or a banned rotation by going to `to`, after those before it
// went from `now` to `next`.
inline bool closes_ring(int32_t i, int32_t to, const int32_t* now, const int32_t* next,
                        bool rotations) {
  for (int32_t length = 0; length < (rotations ? 1 : i); ++length) {
    const auto j = std::find(now, now + i, to) - now;
    if (j == i || next[j] < 0) return false;
    to = next[j];
    if (to == now[i]) return true;
  }
  return false;
}

class JointSpace {
 public:
  struct Member {
    Agent agent;
    Distances* to_goal;
    Path lead;  // its fixed steps from `start_time` up to its entry
    Vertex exit = kNone;
    bool parks = false;  // whether its path ends on `exit`
    Distances* to_exit = nullptr;
  };

  Problem& p;
  std::vector<Member> members;
  Box box{};
  int32_t start_time = 0, last_entry = 0;
  int64_t exits_to_goals = 0;  // the sum of the distances from the exits to the true goals

  JointSpace(Problem& p, const std::vector<Agent>& agents) : p(p), tables_(p.budget.get()) {
    require(!agents.empty(), "a window has no agents");
    p.check_agents(agents);
    for (Agent a : agents) members.push_back({a, &p.to_goal[a], {}});
  }

  int32_t size() const { return static_cast<int32_t>(members.size()); }
  int32_t entry(int32_t i) const { return start_time + cost_of(members[i].lead); }

  void set_start(int32_t time, std::vector<Path> leads) {
    require(leads.size() == members.size(), "one lead per agent is needed");
    require(time >= 0 && time < kNever / 2, "the start time is out of range");
    for (int32_t i = 0; i < size(); ++i) p.check_walk(members[i].agent, leads[i]);
    start_time = last_entry = time;
    for (int32_t i = 0; i < size(); ++i) {
      members[i].lead = std::move(leads[i]);
      last_entry = std::max(last_entry, entry(i));
    }
  }

  void set_goal(const std::vector<Vertex>& exits, const std::vector<bool>& parks) {
    require(exits.size() == members.size() && parks.size() == members.size(),
            "one exit per agent is needed");
    for (int32_t i = 0; i < size(); ++i) {
      p.check_reach(members[i].agent, exits[i]);
      require(!parks[i] || exits[i] == p.goals[members[i].agent], "an agent parks off its goal");
    }
    Pile<Distances> tables(p.budget.get());
    std::vector<Distances*> chosen;
    for (int32_t i = 0; i < size(); ++i) {
      chosen.push_back(
          parks[i] ? &p.to_goal[members[i].agent]
                   : &tables.emplace_back(*p.graph, *p.budget, exits[i], members[i].lead.back()));
    }
    tables_.swap(tables);
    exits_to_goals = 0;
    for (int32_t i = 0; i < size(); ++i) {
      exits_to_goals += p.to_goal[members[i].agent](exits[i]);
      members[i].exit = exits[i];
      members[i].parks = parks[i];
      members[i].to_exit = chosen[i];
    }
  }

  // Distances ignore the box, so the estimate also holds for states outside it.
  int32_t estimate(int32_t i, int32_t place, int32_t time) const {
    if (place < 0) return 0;
    const Member& m = members[i];
    return time < entry(i) ? entry(i) - time + (*m.to_exit)(m.lead.back()) : (*m.to_exit)(place);
  }

  // What a move adds to the member's distance from its true goal.
  int32_t rise(int32_t i, Vertex from, int32_t place) const {
    if (place < 0 || place == from) return 0;
    if (p.graph->directed()) return (*members[i].to_goal)(place) - (*members[i].to_goal)(from);
    return 1 - 2 * (members[i].to_goal->downhill(from) >> p.graph->side(from, place) & 1);
  }

  // Whether the window lets member `i` go to `place` in the step that begins at `time`.
  bool admits(int32_t i, int32_t place, int32_t time) const {
    if (time < entry(i)) return place == members[i].lead[time + 1 - start_time];
    if (place < 0) return true;
    if (p.graph->directed() && (*members[i].to_exit)(place) == kNever) return false;
    return box.holds(p.graph->cells[place]);
  }

  // Whether member `i` collides by going to `place`, after those before it went from `now` to
  // `next`. Those after it are checked in their turn, unless they are parked.
  bool collides(int32_t i, int32_t place, const int32_t* now, const int32_t* next) const {
    if (place == kLeft) return false;
    const Vertex to = vertex(i, place);
    for (int32_t j = 0; j < size(); ++j) {
      if (j != i && (j < i || next[j] == kParked) && vertex(j, next[j]) == to) return true;
    }
    return closes_ring(i, to, now, next, p.rotations);
  }

 private:
  Vertex vertex(int32_t i, int32_t place) const {
    return place == kParked ? p.goals[members[i].agent] : place;
  }

  Pile<Distances> tables_;
};

}  // namespace xstar
