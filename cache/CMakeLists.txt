prefetchlab_library(cache trace)
