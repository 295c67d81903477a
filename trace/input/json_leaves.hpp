#pragma once

#include <functional>
#include <memory>
#include <string_view>

namespace prefetchlab::trace {

/// Reads a JSON object as flat pairs of a path, like `request.headers.Referer`, and a value as text.
///
/// An array stands for its first value, except that the `{"name": …, "value": …}` objects of an array count
/// as members by their names, and that the values of a header about caching are joined by commas. Null is the
/// empty string.
class JsonLeaves {
 public:
  enum class Result { read, not_an_object, too_deep };
  /// The value lasts until the next read(), and the path only during the call.
  using Visit = std::function<void(std::string_view path, std::string_view value)>;

  JsonLeaves();
  ~JsonLeaves();

  Result read(std::string_view json, const Visit& visit);

 private:
  class Walker;
  std::unique_ptr<Walker> walker_;
};

}  // namespace prefetchlab::trace
