prefetchlab_library(site wire)
target_link_libraries(site PRIVATE PkgConfig::utf8proc)
