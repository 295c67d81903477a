prefetchlab_library(browser cache)
