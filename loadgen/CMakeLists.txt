prefetchlab_library(loadgen wire)
prefetchlab_embed(loadgen [[
#include "loadgen/chromium/costly_features.hpp"
const std::string_view prefetchlab::loadgen::costly_features = R"txt(@costly_features@)txt";
]] chromium/costly_features.txt)
