// An X* search tree (Vedder and Biswas, section 7.2): a joint A* whose open, closed and
// out-of-window sets survive a larger window, an earlier start and a later goal.
//
// Agents move one at a time within a step (operator decomposition, Standley 2010). Nodes are only
// ever added: a state reopens by getting a cheaper node, which outdates the old one.
//
// A new start or goal changes every f, but working them all out again would cost more than the
// reuse saves. So the open nodes are shelved under a lower bound on f that needs no update (see
// `Node::to_goals`), and each gets its true f only when that bound comes up.
#pragma once

#include <optional>
#include <utility>

#include "joint_space.hpp"
#include "open_list.hpp"
#include "row_table.hpp"
#include "traffic.hpp"

namespace xstar {

class SearchTree {
 public:
  enum class Outcome { kFound, kNoPath, kReachedLimit, kPaused };
  int64_t expansions = 0;

  // With `traffic`, ties go to the states that collide least with the other agents in it.
  SearchTree(std::shared_ptr<Problem> p, const std::vector<Agent>& agents, Box box, int32_t time,
             std::vector<Path> leads, const std::vector<Vertex>& exits,
             const std::vector<bool>& parks, std::shared_ptr<const Traffic> traffic)
      : problem_(std::move(p)),
        traffic_(std::move(traffic)),
        budget_(*problem_->budget),
        space_(*problem_, agents),
        k_(space_.size()),
        places_(budget_, k_),
        states_(&budget_),
        nodes_(&budget_),
        open_(budget_),
        shelved_(budget_),
        outside_(&budget_),
        closed_(&budget_),
        timed_(&budget_),
        next_(k_) {
    space_.box = box;
    space_.set_start(time, std::move(leads));
    space_.set_goal(exits, parks);
    if (traffic_) {
      require(traffic_->problem == problem_, "the traffic is of another problem");
      weights_.assign(problem_->agents(), 1);
      for (Agent a : agents) weights_[a] = 0;
    }
    root_ = plant_root();
    open(root_, load_with_h(root_).h);
  }

  // Expands states until the best is the goal or has f >= `f_max`, `quota` of them at most.
  Outcome search(int64_t f_max, int64_t quota) {
    for (; !open_.empty() || !shelved_.empty(); budget_.tick()) {
      if (!shelved_.empty() &&
          (open_.empty() || open_.top() > shelved_.top().less_f(space_.exits_to_goals))) {
        if (const int32_t n = shelved_.pop(); !outdated(n)) open(n, load_with_h(n).h);
        continue;
      }
      const OpenList::Entry top = open_.top();
      const bool live = !outdated(top.node());
      if (live && nodes_[top.node()].turn == k_) return Outcome::kFound;
      if (live && top.f() + shift_ >= f_max) return Outcome::kReachedLimit;
      if (live && quota-- <= 0) return Outcome::kPaused;
      open_.pop();
      if (live) expand(load(top.node(), top.f() - top.g()), kNone);
    }
    return Outcome::kNoPath;
  }

  // After `search`, the least f in the open set: the repair's cost, once one is found.
  std::optional<int64_t> open_bound() const {
    return open_.empty() ? std::nullopt : std::optional(open_.top().f() + shift_);
  }

  // The least f in the out-of-window set.
  std::optional<int64_t> outside_bound() {
    std::optional<int64_t> least;
    for (auto [parent, place] : outside_) {
      if (outdated(parent)) continue;
      const int64_t f =
          shift_ + nodes_[parent].g + (place >= 0) + estimate_after(load_with_h(parent), place);
      least = std::min(least.value_or(f), f);
    }
    return least;
  }

  // After kFound: each agent's vertices from its entry to its exit.
  std::vector<Path> repair() const {
    require(!open_.empty() && nodes_[open_.top().node()].turn == k_, "no repair has been found");
    std::vector<Path> paths(k_);
    for (int32_t n = open_.top().node(); n != kNone; n = nodes_[n].parent) {
      const int32_t state = nodes_[n].state;
      if (states_[state].node != n) continue;
      for (int32_t i = 0; i < k_; ++i) {
        const int32_t place = places_[state][i];
        if (place >= 0 && states_[state].time >= space_.entry(i)) paths[i].push_back(place);
      }
    }
    for (Path& path : paths) std::reverse(path.begin(), path.end());
    return paths;
  }

  // Stage 1: opens the out-of-window states that lie in the larger box.
  void widen(Box box) {
    space_.box = box;
    readmit();
  }

  // Stage 2: joins an earlier start to the old one, and returns what that adds to every g. `all`
  // continues each lead up to the agent's old entry. Returns nothing, and spoils the tree, if
  // those steps collide or no longer end as the old leads did.
  std::optional<int64_t> move_start(int32_t time, std::vector<Path> leads, std::vector<Path> all) {
    const auto before = space_.members;
    const int32_t old_time = space_.start_time, old_last_entry = space_.last_entry;
    require(all.size() == before.size(), "one lead per agent is needed");
    require(time <= old_time, "the start cannot move later");
    space_.set_start(time, std::move(leads));
    const int32_t steps = old_time - time;
    for (int32_t i = 0; i < k_; ++i) {
      const Path &lead = space_.members[i].lead, &old = before[i].lead;
      problem_->check_walk(before[i].agent, all[i]);
      if (all[i].size() != steps + old.size() || lead.size() > all[i].size()) return {};
      if (!std::equal(old.begin(), old.end(), all[i].begin() + steps)) return {};
      if (!std::equal(lead.begin(), lead.end(), all[i].begin())) return {};
    }
    const int32_t shift = index_of(static_cast<size_t>(steps) * k_);
    index_of(nodes_.size() + shift);
    shift_ = index_of(size_t(shift_) + shift);
    if (old_last_entry > old_time) {  // some states had agents that were still to enter
      reindex();
      shelve();
    }
    if (steps > 0 && !graft(all, steps)) return {};
    readmit();
    return shift;
  }

  // Stage 3: forgets who left by the old exits, and offers the new ones.
  void move_goal(const std::vector<Vertex>& exits, const std::vector<bool>& parks) {
    const auto before = space_.members;
    space_.set_goal(exits, parks);
    ++goal_number_;
    outside_.erase(std::remove_if(outside_.begin(), outside_.end(),
                                  [](Withheld w) { return w.place == kLeft; }),
                   outside_.end());
    shelve();
    for (size_t i = 0; i < closed_.size(); ++i) {
      if (i % 16 == 0) budget_.tick();
      const auto [n, turn, place] = closed_[i];
      if (place == exits[turn] && !before[turn].parks && !outdated(n)) offer_exit(load_with_h(n));
    }
    if (problem_->graph->directed()) readmit();  // those with no way back to the old exits
  }

 private:
  struct State {
    int32_t node, time;
    bool outdone;
  };
  struct Node {
    int32_t parent, state;  // `state` is the joint state that its step began in
    int32_t place;          // where the parent's agent went
    int32_t turn;           // who moves next; k_ at the goal
    int32_t g, collisions;  // `g` counts from the tree's first root, and so lacks `shift_`
    // The agents' distances to their true goals. Less those of their exits, it is at most h.
    int32_t to_goals;
    uint32_t left_by : 31;  // the number of the goal by which an agent has left, or 0
    uint32_t closed : 1;
  };
  struct Closed {
    int32_t node, turn, place;  // `place` is where the mover stood
  };
  struct Withheld {
    int32_t parent, place;
  };
  // A node spelt out. It goes with `next_`, which holds the places after the moves made so far.
  struct View {
    int32_t node, turn, time;
    const int32_t* now;
    int64_t h;
  };

  bool outdated(int32_t n) const {
    const Node& node = nodes_[n];
    return (node.left_by && node.left_by != goal_number_) || states_[node.state].outdone;
  }

  View load(int32_t n, int64_t h = 0) {
    budget_.tick(k_);
    const State& state = states_[nodes_[n].state];
    const View view{n, nodes_[n].turn, state.time, places_[nodes_[n].state], h};
    std::copy_n(view.now, k_, next_.begin());
    for (; n != state.node; n = nodes_[n].parent) {
      next_[nodes_[nodes_[n].parent].turn] = nodes_[n].place;
    }
    return view;
  }

  View load_with_h(int32_t n) {
    View view = load(n);
    for (int32_t i = 0; i < k_; ++i) {
      view.h += space_.estimate(i, next_[i], view.time + (i < view.turn));
    }
    return view;
  }

  int64_t estimate_after(const View& v, int32_t place) const {
    return v.h - space_.estimate(v.turn, v.now[v.turn], v.time) +
           space_.estimate(v.turn, place, v.time + 1);
  }

  void push(OpenList& list, int32_t n, int64_t h) {
    const Node& node = nodes_[n];
    list.push({node.g + h, node.collisions, node.g, n});
  }

  void open(int32_t n, int64_t h) { push(open_, n, h); }

  void shelve() {
    open_.drain([&](int32_t n) {
      if (!outdated(n)) push(shelved_, n, nodes_[n].to_goals);
    });
  }

  void expand(const View& v, Vertex except) {
    ++expansions;
    budget_.tick(8);
    nodes_[v.node].closed = true;
    closed_.push_back({v.node, v.turn, v.now[v.turn]});
    for (Vertex to : problem_->graph->moves(v.now[v.turn])) {
      if (to != kNone && to != except) offer(v, to);
    }
    offer_exit(v);
  }

  void offer_exit(const View& v) {
    const auto& member = space_.members[v.turn];
    if (v.now[v.turn] == member.exit) offer(v, member.parks ? kParked : kLeft);
  }

  void offer(const View& v, int32_t place) {
    if (place >= 0 && problem_->traps(space_.members[v.turn].agent, place)) return;
    if (space_.collides(v.turn, place, v.now, next_.data())) return;
    if (!space_.admits(v.turn, place, v.time)) return outside_.push_back({v.node, place});
    if (int32_t n = add_child(v, place, false); n != kNone) open(n, estimate_after(v, place));
  }

  int32_t first_mover(int32_t from) const {
    while (from < k_ && next_[from] < 0) ++from;
    return from;
  }

  // kNone if the child completes a state that is already known at no higher cost.
  int32_t add_child(const View& v, int32_t place, bool always) {
    Node child = nodes_[v.node];
    child.parent = v.node;
    child.place = place;
    child.closed = false;
    if (place == kLeft) child.left_by = goal_number_;
    child.to_goals += space_.rise(v.turn, v.now[v.turn], place);
    child.g += place >= 0;
    if (traffic_ && place >= 0) {
      const int32_t more = traffic_->price_of_standing(place, v.time + 1, weights_) +
                           traffic_->price_of_moving(v.now[v.turn], place, v.time + 1, weights_);
      child.collisions = std::min(kNever, child.collisions + more);
    }
    next_[v.turn] = place;
    child.turn = first_mover(v.turn + 1);
    const bool keep = child.turn < k_ || add_state(child, v.time + 1, always);
    next_[v.turn] = v.now[v.turn];
    if (!keep) return kNone;
    nodes_.push_back(child);
    return index_of(nodes_.size() - 1);
  }

  // Once everyone has entered, time no longer tells states apart, so the search is finite.
  int32_t& known_state(const int32_t* places, int32_t time) {
    return places_.entry(places, k_, time < space_.last_entry ? time + 1 : 0);
  }

  // Makes `next_` the state of `node`, which the caller adds next.
  bool add_state(Node& node, int32_t time, bool always) {
    int32_t& known = known_state(next_.data(), time);
    bool best = true;
    if (known != kNone && !outdated(states_[known].node)) {
      const Node& rival = nodes_[states_[known].node];
      best = node.g < rival.g ||
             (node.g == rival.g && node.collisions < rival.collisions && !rival.closed);
      states_[known].outdone = best;
    }
    if (!best && !always) return false;
    node.state = places_.append(next_.data());
    node.turn = first_mover(0);
    states_.push_back({index_of(nodes_.size()), time, !best});
    if (best) known = node.state;
    if (time < space_.last_entry) timed_.push_back(node.state);
    return true;
  }

  int32_t plant_root() {
    size_t to_goals = 0;
    for (int32_t i = 0; i < k_; ++i) {
      next_[i] = space_.members[i].lead[0];
      to_goals += problem_->to_goal[space_.members[i].agent](next_[i]);
    }
    Node root{kNone, kNone, kNone, 0, -shift_, 0, index_of(to_goals), 0, false};
    add_state(root, space_.start_time, true);
    nodes_.push_back(root);
    return index_of(nodes_.size() - 1);
  }

  // Expands each node on the way from a new root to the old one.
  bool graft(const std::vector<Path>& leads, int32_t steps) {
    const int32_t old_root = std::exchange(root_, plant_root());
    int32_t n = root_;
    for (int32_t step = 1; step <= steps; ++step) {
      for (int32_t i = 0; i < k_; ++i) {
        const View v = load_with_h(n);
        const Vertex to = leads[i][step];
        if (space_.collides(i, to, v.now, next_.data())) return false;
        expand(v, to);
        if (step < steps || i + 1 < k_) n = add_child(v, to, true);
      }
    }
    nodes_[old_root].parent = n;
    return true;
  }

  void readmit() {
    Pile<Withheld> waiting(&budget_);
    waiting.swap(outside_);
    for (; !waiting.empty(); waiting.pop_front()) {
      budget_.tick();
      const auto [parent, place] = waiting.front();
      if (outdated(parent)) continue;
      const Node& node = nodes_[parent];
      space_.admits(node.turn, place, states_[node.state].time)
          ? offer(load_with_h(parent), place)
          : outside_.push_back({parent, place});
    }
  }

  // Earlier entries make states alike that differed only in time.
  void reindex() {
    Pile<int32_t> timed(&budget_);
    timed.swap(timed_);
    for (int32_t s : timed) {
      budget_.tick();
      if (outdated(states_[s].node)) continue;
      if (states_[s].time < space_.last_entry) {
        timed_.push_back(s);
        continue;
      }
      int32_t& known = known_state(places_[s], states_[s].time);
      const bool rival = known != kNone && !outdated(states_[known].node);
      const bool best = !rival || nodes_[states_[s].node].g < nodes_[states_[known].node].g;
      if (rival) states_[best ? known : s].outdone = true;
      if (best) known = s;
    }
  }

  std::shared_ptr<Problem> problem_;
  std::shared_ptr<const Traffic> traffic_;
  Budget& budget_;
  JointSpace space_;
  int32_t k_, root_ = kNone, shift_ = 0;
  uint32_t goal_number_ = 1;
  RowTable places_;
  Chunks<State> states_;
  Chunks<Node> nodes_;
  OpenList open_, shelved_;
  Pile<Withheld> outside_;
  Chunks<Closed> closed_;
  Pile<int32_t> timed_;  // the states from before the last entry
  std::vector<int32_t> next_;
  Weights weights_;
};

}  // namespace xstar
