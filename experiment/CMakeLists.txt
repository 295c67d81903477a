prefetchlab_library(experiment loadgen netem prefetch-agent proxies results shadowfs tomlplusplus::tomlplusplus)
