#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "trace/fields/words.hpp"

namespace prefetchlab::site {

using trace::percent_decoded;

/// The words of a decoded name like `add-to-cart`, `LogOff` or `déconnexion`: in lower case, without accents
/// and without numbers. A name that is not UTF-8 is read as Latin-1.
std::vector<std::string> words_in(std::string_view name);

}  // namespace prefetchlab::site
