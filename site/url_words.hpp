#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::site {

/// With each `%XX` replaced by its byte.
std::string percent_decoded(std::string_view text);

/// The words of a decoded name like `add-to-cart`, `LogOff` or `déconnexion`: in lower case, without accents
/// and without numbers. A name that is not UTF-8 is read as Latin-1.
std::vector<std::string> words_in(std::string_view name);

}  // namespace prefetchlab::site
