#pragma once

#include <algorithm>
#include <cstddef>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

namespace prefetchlab::inline base {

/// A value that is made when it is first needed. Any thread may ask, and others wait meanwhile.
template <class Value>
class Lazy {
 public:
  const Value& get(auto make) {
    const std::lock_guard lock(mutex_);
    if (!value_) value_.emplace(make());
    return *value_;
  }

 private:
  std::mutex mutex_;
  std::optional<Value> value_;
};

/// One such value for each key.
template <class Key, class Value>
class Memo {
 public:
  const Value& get(const Key& key, auto make) {
    std::unique_lock lock(mutex_);
    auto& value = values_[key];
    lock.unlock();
    return value.get(make);
  }

 private:
  std::mutex mutex_;
  std::map<Key, Lazy<Value>> values_;
};

/// The same for large values, of which it keeps only the latest few.
template <class Key, class Value, std::size_t Most>
class BoundedMemo {
 public:
  std::shared_ptr<const Value> get(const Key& key, auto make) {
    std::unique_lock lock(mutex_);
    auto found = std::ranges::find(values_, key, &Entry::first);
    if (found == values_.end()) found = values_.emplace(found, key, std::make_shared<Lazy<Value>>());
    values_.splice(values_.begin(), values_, found);
    const auto value = found->second;
    if (values_.size() > Most) values_.pop_back();
    lock.unlock();
    return {value, &value->get(make)};
  }

 private:
  using Entry = std::pair<Key, std::shared_ptr<Lazy<Value>>>;

  std::mutex mutex_;
  /// The latest to be asked for is first.
  std::list<Entry> values_;
};

}  // namespace prefetchlab::inline base
