prefetchlab_library(site wire)
target_link_libraries(site PRIVATE CURL::libcurl PkgConfig::gumbo PkgConfig::images PkgConfig::utf8proc ZLIB::ZLIB)
