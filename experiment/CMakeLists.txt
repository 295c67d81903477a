prefetchlab_library(experiment loadgen netem prefetch-agent proxies results site tomlplusplus::tomlplusplus)
