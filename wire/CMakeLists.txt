prefetchlab_library(wire browser CURL::libcurl OpenSSL::SSL PkgConfig::nghttp2)
