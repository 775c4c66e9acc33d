// A four-connected grid as a graph over its free cells.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace xstar {

using Vertex = int32_t;
using Path = std::vector<Vertex>;  // one vertex per step; the agent then stays on the last
constexpr int32_t kNone = -1;
constexpr int32_t kNever = 1 << 30;  // later than any step, and safe to add a distance to

struct Cell {
  int32_t row, col;
};

struct Box {
  int32_t top, left, bottom, right;  // inclusive
  bool holds(Cell c) const {
    return c.row >= top && c.row <= bottom && c.col >= left && c.col <= right;
  }
};

struct Graph {
  enum Side { kUp, kDown, kLeft, kRight };

  int32_t rows, cols;
  std::vector<Vertex> vertex_at;  // row-major; kNone where blocked
  std::vector<Cell> cells;
  std::vector<std::array<Vertex, 4>> next;  // by Side; kNone where there is no edge
  std::vector<int32_t> region, region_size;

  // `closed` holds `count` rows of (row, col, row, col), each inside the grid.
  Graph(const bool* blocked, int32_t rows, int32_t cols, const int32_t* closed, size_t count)
      : rows(rows), cols(cols), vertex_at(static_cast<size_t>(rows) * cols, kNone) {
    number(blocked);
    next.reserve(cells.size());
    for (auto [r, c] : cells) {
      next.push_back({find(r - 1, c), find(r + 1, c), find(r, c - 1), find(r, c + 1)});
    }
    for (size_t i = 0; i < count; ++i, closed += 4) {
      Vertex a = find(closed[0], closed[1]), b = find(closed[2], closed[3]);
      if (a == kNone || b == kNone) continue;
      std::replace(next[a].begin(), next[a].end(), b, kNone);
      std::replace(next[b].begin(), next[b].end(), a, kNone);
    }
    label_regions();
  }

  int32_t size() const { return static_cast<int32_t>(cells.size()); }

  Vertex find(int32_t row, int32_t col) const {
    if (row < 0 || col < 0 || row >= rows || col >= cols) return kNone;
    return vertex_at[static_cast<size_t>(row) * cols + col];
  }

  // Where an agent on `v` can be one step later: its neighbours (or kNone), then `v` itself.
  std::array<Vertex, 5> moves(Vertex v) const {
    return {next[v][0], next[v][1], next[v][2], next[v][3], v};
  }

  int32_t manhattan(Vertex a, Vertex b) const {
    return std::abs(cells[a].row - cells[b].row) + std::abs(cells[a].col - cells[b].col);
  }

 private:
  // Tile by tile, so that cells near each other share cache lines and distance pages.
  void number(const bool* blocked) {
    constexpr int32_t kHigh = 16, kWide = 8;
    cells.reserve(std::count(blocked, blocked + vertex_at.size(), false));
    for (int32_t top = 0; top < rows; top += kHigh) {
      for (int32_t left = 0; left < cols; left += kWide) {
        for (int32_t r = top; r < std::min(rows, top + kHigh); ++r) {
          for (int32_t c = left; c < std::min(cols, left + kWide); ++c) {
            size_t at = static_cast<size_t>(r) * cols + c;
            if (blocked[at]) continue;
            vertex_at[at] = size();
            cells.push_back({r, c});
          }
        }
      }
    }
  }

  void label_regions() {
    region.assign(cells.size(), kNone);
    std::vector<Vertex> queue;
    for (Vertex seed = 0; seed < size(); ++seed) {
      if (region[seed] != kNone) continue;
      region[seed] = static_cast<int32_t>(region_size.size());
      queue.assign(1, seed);
      for (size_t i = 0; i < queue.size(); ++i) {
        for (Vertex n : next[queue[i]]) {
          if (n == kNone || region[n] != kNone) continue;
          region[n] = region[seed];
          queue.push_back(n);
        }
      }
      region_size.push_back(static_cast<int32_t>(queue.size()));
    }
  }
};

}  // namespace xstar
