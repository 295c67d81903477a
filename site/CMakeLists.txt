prefetchlab_library(site shadowfs)
