prefetchlab_library(shadowfs site ZLIB::ZLIB)
