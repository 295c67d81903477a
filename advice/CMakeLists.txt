prefetchlab_library(advice simulator)
prefetchlab_embed(advice [[
#include "advice/embedded_files.hpp"
const std::array<prefetchlab::advice::ScenarioFile, 3> prefetchlab::advice::scenario_files{
    {{"site", R"toml(@site@)toml"}, {"cdn", R"toml(@cdn@)toml"}, {"office", R"toml(@office@)toml"}}};
]] scenarios/site.toml scenarios/cdn.toml scenarios/office.toml)
