prefetchlab_library(cache trace)
target_link_libraries(cache PRIVATE PkgConfig::utf8proc)
