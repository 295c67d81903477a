#pragma once

#include <curl/curl.h>

#include <memory>
#include <string>
#include <vector>

namespace prefetchlab::wire {

using CurlList = std::unique_ptr<curl_slist, void (*)(curl_slist*)>;

inline CurlList curl_list(const std::vector<std::string>& lines) {
  CurlList list{nullptr, &curl_slist_free_all};
  for (const auto& line : lines) list.reset(curl_slist_append(list.release(), line.c_str()));
  return list;
}

}  // namespace prefetchlab::wire
