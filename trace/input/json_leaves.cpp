#include "trace/input/json_leaves.hpp"

#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>
#include <deque>
#include <string>

#include "base/text.hpp"
#include "trace/fields/words.hpp"
#include "trace/limits.hpp"

namespace prefetchlab::trace {
namespace {

/// nginx writes a URL's legacy bytes into JSON either raw or as `\xE9`. Both become `%E9`.
std::string with_percent_escapes(std::string_view json) {
  std::string text(json);
  std::ranges::replace_if(text, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  text = printable(text);
  std::string repaired;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\\' || i + 1 == text.size()) {
      repaired += text[i];
    } else if (text[++i] == 'x') {
      repaired += '%';
    } else {
      repaired.append(text, i - 1, 2);
    }
  }
  return repaired;
}

/// Each cache on the way may add a line to these headers, and the first does not speak for all.
bool is_list_header(std::string_view path) {
  return is_among(path.substr(path.rfind('.') + 1), "cache-status cache-control x-cache");
}

}  // namespace

class JsonLeaves::Walker {
 public:
  Walker() {
    if (parser_.allocate(1 << 12, deepest_json + 1) != simdjson::SUCCESS) throw std::bad_alloc();
  }

  Result read(std::string_view json, const Visit& visit) {
    simdjson::dom::element root;
    auto error = parser_.parse(json.data(), json.size()).get(root);
    if (error == simdjson::UTF8_ERROR || error == simdjson::STRING_ERROR) {
      error = parser_.parse(with_percent_escapes(json)).get(root);
    }
    if (error == simdjson::MEMALLOC) throw std::bad_alloc();
    if (error == simdjson::DEPTH_ERROR) return Result::too_deep;
    if (error != simdjson::SUCCESS || !root.is_object()) return Result::not_an_object;
    made_texts_.clear();
    path_.clear();
    walk(root, visit);
    return Result::read;
  }

 private:
  void walk(simdjson::dom::element element, const Visit& visit) {
    using Type = simdjson::dom::element_type;
    switch (element.type()) {
      case Type::OBJECT:
        for (const auto member : simdjson::dom::object(element)) walk_member(member.key, member.value, visit);
        return;
      case Type::ARRAY:
        return walk_array(element, visit);
      case Type::STRING:
        return visit(path_, std::string_view(element));
      case Type::INT64:
        return visit(path_, made_texts_.emplace_back(std::to_string(std::int64_t(element))));
      case Type::UINT64:
        return visit(path_, made_texts_.emplace_back(std::to_string(std::uint64_t(element))));
      case Type::DOUBLE:
        return visit(path_, made_texts_.emplace_back(fmt::format("{:.9f}", double(element))));
      case Type::BOOL:
        return visit(path_, bool(element) ? "true" : "false");
      case Type::NULL_VALUE:
        return visit(path_, "");
    }
  }

  void walk_member(std::string_view name, simdjson::dom::element value, const Visit& visit) {
    const auto length = path_.size();
    path_.append(length == 0 ? "" : ".").append(name);
    walk(value, visit);
    path_.resize(length);
  }

  void walk_array(simdjson::dom::array array, const Visit& visit) {
    if (array.size() > 1 && is_list_header(path_)) {
      auto& list = made_texts_.emplace_back();
      for (const auto item : array) {
        if (item.is_string()) list.append(list.empty() ? "" : ", ").append(std::string_view(item));
      }
      return visit(path_, list);
    }
    for (const auto item : array) {
      std::string_view name;
      simdjson::dom::element value;
      if (item["name"].get(name) != simdjson::SUCCESS || item["value"].get(value) != simdjson::SUCCESS) {
        return walk(item, visit);
      }
      walk_member(name, value, visit);
    }
  }

  simdjson::dom::parser parser_;
  std::string path_;
  std::deque<std::string> made_texts_;
};

JsonLeaves::JsonLeaves() : walker_(std::make_unique<Walker>()) {}
JsonLeaves::~JsonLeaves() = default;

JsonLeaves::Result JsonLeaves::read(std::string_view json, const Visit& visit) {
  return walker_->read(json, visit);
}

}  // namespace prefetchlab::trace
