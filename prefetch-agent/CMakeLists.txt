prefetchlab_library(prefetch-agent site PkgConfig::prometheus)
