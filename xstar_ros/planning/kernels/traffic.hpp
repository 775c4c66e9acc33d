// A path for some or all agents, indexed by vertex and time. The paths may collide.
#pragma once

#include <tuple>

#include "problem.hpp"

namespace xstar {

// With `moving`, the agents swap or rotate in the step that ends at `time`; without, two of them
// share a vertex at `time`.
struct Collision {
  int32_t time;
  bool moving;
  Array<Agent> agents;

  auto key() const { return std::tie(time, moving, agents); }
};
using Weights = std::vector<int32_t>;  // per agent: the price of colliding with it

class Traffic {
 public:
  const std::shared_ptr<Problem> problem;

  explicit Traffic(std::shared_ptr<Problem> p)
      : problem(std::move(p)),
        slot_of_(filled(*problem->budget, problem->graph->size(), 0)),
        slots_(1, problem->budget.get()),  // slot 0 stays empty
        arena_(*problem->budget, 1 << 14),
        paths_(problem->agents()),
        unchecked_(problem->agents(), false),
        found_(problem->budget.get()),
        seen_(problem->agents(), 0),
        met_(seen_) {}

  const Path& path(Agent a) const { return paths_[a]; }  // empty while the agent is absent

  void put(Agent a, Path path) {
    problem->budget->tick(path.size());
    const Path& old = paths_[a];
    int32_t same = 0;  // a repair leaves the start of a path as it was
    while (same < std::min(cost_of(old), cost_of(path)) && old[same] == path[same]) ++same;
    take(a, same);
    for (int32_t t = same; t < cost_of(path); ++t) {
      Slot& s = slot(path[t]);
      if (s.size == s.capacity) enlarge(s);
      Mark* mark = s.marks + s.size++;
      for (; mark != s.marks && mark[-1].time > t; --mark) *mark = mark[-1];
      *mark = {t, a};
    }
    Slot& goal = slot(path.back());
    goal.parked = a;
    goal.parked_from = cost_of(path);
    paths_[a] = std::move(path);
  }

  // As `put`, for a path whose moves are all allowed: a first path then needs no scan.
  void put_allowed(Agent a, Path path) {
    const Timetable goal = timetable(path.back());
    const bool clear = paths_[a].empty() && !unchecked_[a] && goal.from(cost_of(path)) == goal.end;
    put(a, std::move(path));
    unchecked_[a] = !clear;
  }

  Path take(Agent a, int32_t keep_marks_before = 0) {
    Path path;
    path.swap(paths_[a]);
    unchecked_[a] = true;
    for (int32_t t = keep_marks_before; t < cost_of(path); ++t) {
      Slot& s = slot(path[t]);
      Mark* mark = s.marks + --s.size;
      for (Mark held = *mark; held.time != t || held.owner != a;) std::swap(held, *--mark);
    }
    if (!path.empty()) slot(path.back()).parked_from = kNever;
    return path;
  }

  Timetable timetable(Vertex v) const {
    const Slot& s = slots_[slot_of_[v]];
    return {s.marks, s.marks + s.size, s.parked_from};
  }

  template <class Visit>
  void for_each_at(Vertex v, int32_t time, Visit visit) const {
    const Timetable table = timetable(v);
    for (const Mark* m = table.from(time); m != table.end && m->time == time; ++m) visit(m->owner);
    if (time >= table.closed_from) visit(slots_[slot_of_[v]].parked);
  }

  int32_t price_of_standing(Vertex v, int32_t time, const Weights& weights) const {
    int32_t price = 0;
    for_each_at(v, time, [&](Agent b) { price += weights[b]; });
    return price;
  }

  // The price of the swaps in a move that ends at `time`.
  int32_t price_of_moving(Vertex from, Vertex to, int32_t time, const Weights& weights) const {
    int32_t price = 0;
    if (from == to) return 0;
    for_each_at(to, time - 1, [&](Agent b) {
      if (at_time(paths_[b], time) == from) price += weights[b];
    });
    return price;
  }

  // Whether a move that ends at `time` completes a swap, or a rotation where those are banned.
  bool bars(Vertex from, Vertex to, int32_t time) {
    ring_.clear();
    ++visit_;
    return leads_back(to, from, time);
  }

  // Whether a move that ends at `time` collides with nobody.
  bool allows(Vertex from, Vertex to, int32_t time) {
    if (!slot_of_[to]) return true;
    const Timetable table = timetable(to);
    const Mark* mark = table.from(time - 1);
    if (table.closed_from > time && (mark == table.end || mark->time > time)) return true;
    return !table.takes(time) && !bars(from, to, time);
  }

  // The first collision of each colliding pair, and the banned rotations, in order of time.
  const Array<Collision>& collisions() {
    recheck();
    // A scan finds one ring per move, so a collision can have hidden a ring that outlasts it.
    if (found_.empty() && may_hide_rings_) {
      std::fill(unchecked_.begin(), unchecked_.end(), true);
      recheck();
    }
    may_hide_rings_ = !found_.empty() && !problem->rotations;
    return found_;
  }

 private:
  struct Slot {
    Mark* marks = nullptr;  // in order of time
    int32_t size = 0, capacity = 0;
    Agent parked = kNone;  // goals are distinct, so at most one agent ends here
    int32_t parked_from = kNever;
  };

  void enlarge(Slot& s) {
    const int32_t capacity = index_of(2 * static_cast<size_t>(s.capacity) + 2);
    Mark* marks = static_cast<Mark*>(arena_.allocate(capacity * sizeof(Mark)));
    std::copy_n(s.marks, s.size, marks);
    s.marks = marks;
    s.capacity = capacity;
  }

  Slot& slot(Vertex v) {
    if (!slot_of_[v]) {
      slots_.emplace_back();
      slot_of_[v] = index_of(slots_.size() - 1);
    }
    return slots_[slot_of_[v]];
  }

  // Whether the agents leaving `v` form a chain of moves that ends on `home`. Fills `ring_`.
  bool leads_back(Vertex v, Vertex home, int32_t time) {
    const Timetable table = timetable(v);
    for (const Mark* m = table.from(time - 1); m != table.end && m->time == time - 1; ++m) {
      Vertex onto = at_time(paths_[m->owner], time);
      if (onto == v || seen_[m->owner] == visit_) continue;
      seen_[m->owner] = visit_;
      ring_.push_back(m->owner);
      if (onto == home || (!problem->rotations && leads_back(onto, home, time))) return true;
      ring_.pop_back();
    }
    return false;
  }

  void recheck() {
    auto outdated = [&](const Collision& c) {
      return std::any_of(c.agents.begin(), c.agents.end(), [&](Agent a) { return unchecked_[a]; });
    };
    found_.erase(std::remove_if(found_.begin(), found_.end(), outdated), found_.end());
    const size_t kept = found_.size();
    for (Agent a = 0; a < problem->agents(); ++a) {
      if (!unchecked_[a]) continue;
      unchecked_[a] = false;
      if (!paths_[a].empty()) scan(a);
    }
    problem->budget->tick(kept);
    size_t compared = 0;
    auto earlier = [&](const Collision& a, const Collision& b) {
      if (++compared % kPiece == 0) problem->budget->check();
      return a.key() < b.key();
    };
    std::sort(found_.begin() + kept, found_.end(), earlier);
    std::inplace_merge(found_.begin(), found_.begin() + kept, found_.end(), earlier);
  }

  // Records the collisions of `a`. One with an unchecked agent is left for that agent's scan.
  void scan(Agent a) {
    const Path& path = paths_[a];
    Budget* budget = problem->budget.get();
    budget->tick(path.size());
    const uint64_t round = met_[a] = ++visit_;
    auto meet = [&](Agent b, int32_t time, bool moving) {
      budget->tick();
      if (unchecked_[b] || met_[b] == round) return;
      met_[b] = round;
      found_.push_back({time, moving, {{std::min(a, b), std::max(a, b)}, budget}});
    };
    for (int32_t t = 1; t <= cost_of(path); ++t) {
      const Slot& s = slots_[slot_of_[path[t]]];
      if (s.size == 1 && s.marks->owner == a && s.parked_from > t) continue;
      for_each_at(path[t], t, [&](Agent b) { meet(b, t, false); });
      if (path[t] == path[t - 1]) continue;
      for_each_at(path[t], t - 1, [&](Agent b) {
        if (at_time(paths_[b], t) == path[t - 1]) meet(b, t, true);
      });
      if (!problem->rotations && bars(path[t - 1], path[t], t) && ring_.size() > 1) {
        ring_.push_back(a);
        std::sort(ring_.begin(), ring_.end());
        Collision ring{t, true, {ring_.begin(), ring_.end(), budget}};
        auto same = [&](const Collision& c) { return c.key() == ring.key(); };
        budget->tick(found_.size() / 8);
        if (std::none_of(found_.begin(), found_.end(), same)) found_.push_back(std::move(ring));
      }
    }
    const Timetable goal = timetable(path.back());
    for (const Mark* m = goal.from(cost_of(path)); m != goal.end; ++m) {
      meet(m->owner, m->time, false);
    }
  }

  Array<int32_t> slot_of_;
  Array<Slot> slots_;
  Arena arena_;
  std::vector<Path> paths_;
  std::vector<char> unchecked_;
  Array<Collision> found_;
  bool may_hide_rings_ = false;
  std::vector<Agent> ring_;
  std::vector<uint64_t> seen_, met_;  // per agent: the last ring search and scan that saw it
  uint64_t visit_ = 0;
};

}  // namespace xstar
