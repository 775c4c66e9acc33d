// What one agent may not do in a branch of conflict-based search. Immutable.
#pragma once

#include <bitset>

#include "problem.hpp"

namespace xstar {

class Constraints {
 public:
  explicit Constraints(std::shared_ptr<Problem> p)
      : problem_(std::move(p)), marks_(problem_->budget.get()) {}

  // A copy that also forbids each (time, vertex).
  Constraints without_stands(std::vector<Mark> stands) const {
    auto before = [](Mark a, Mark b) {
      return a.owner != b.owner ? a.owner < b.owner : a.time < b.time;
    };
    Constraints more = copy_but_marks();
    for (Mark m : stands) more.note(m.owner, m.time);
    std::sort(stands.begin(), stands.end(), before);
    more.marks_.resize(marks_.size() + stands.size());
    std::merge(marks_.begin(), marks_.end(), stands.begin(), stands.end(), more.marks_.begin(),
               before);
    return more;
  }

  // A copy that also forbids the move that ends at `time`.
  Constraints without_move(Vertex from, Vertex to, int32_t time) const {
    Constraints more = without_stands({});
    more.note(to, time);
    more.moves_.push_back({from, to, time});
    return more;
  }

  // A copy that also forbids `v` from `time` on.
  Constraints without_vertex(Vertex v, int32_t time) const {
    Constraints more = without_stands({});
    more.note(v, time);
    more.closures_.push_back({time, v});
    return more;
  }

  Timetable timetable(Vertex v) const {
    if (!touched(v)) return {nullptr, nullptr, kNever};
    auto [first, last] = std::equal_range(marks_.data(), marks_.data() + marks_.size(), Mark{0, v},
                                          [](Mark a, Mark b) { return a.owner < b.owner; });
    Timetable table{first, last, kNever};
    for (Mark m : closures_) {
      if (m.owner == v) table.closed_from = std::min(table.closed_from, m.time);
    }
    return table;
  }

  bool bars(Vertex from, Vertex to, int32_t time) const {
    return touched(to) && std::count(moves_.begin(), moves_.end(), Move{from, to, time});
  }

 private:
  using Move = std::array<int32_t, 3>;
  static constexpr uint32_t kFilter = 2048;

  bool touched(uint32_t v) const { return filter_[v % kFilter]; }

  void note(Vertex v, int32_t time) {
    problem_->check_vertex(v);
    require(time >= 0 && time < kNever / 2, "a constraint's time is out of range");
    filter_[v % kFilter] = true;
  }

  Constraints copy_but_marks() const {
    Constraints copy(problem_);
    copy.filter_ = filter_;
    copy.moves_ = moves_;
    copy.closures_ = closures_;
    return copy;
  }

  std::shared_ptr<Problem> problem_;
  Array<Mark> marks_;  // by vertex, then time
  std::vector<Move> moves_;
  std::vector<Mark> closures_;
  std::bitset<kFilter> filter_;  // clear for most vertices that no constraint names
};

}  // namespace xstar
