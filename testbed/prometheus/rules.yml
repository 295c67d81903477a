# As in summary.json, a request that ended in an error counts against the hit rate and has no latency.
groups:
  - name: prefetchlab-figures
    rules:
      - record: arm_outcome:prefetchlab_requests:rate30s
        expr: sum by (arm, outcome) (rate(prefetchlab_requests_total[30s]))

      - record: arm:prefetchlab_hits_per_request:ratio_rate30s
        expr: >
          sum by (arm) (arm_outcome:prefetchlab_requests:rate30s{outcome=~"hit|prefetch_hit"})
          / sum by (arm) (arm_outcome:prefetchlab_requests:rate30s)

      - record: arm:prefetchlab_request_duration_seconds:mean
        expr: >
          sum by (arm) (prefetchlab_request_duration_seconds_sum{outcome!="error"})
          / sum by (arm) (prefetchlab_request_duration_seconds_count{outcome!="error"})

      - record: arm:prefetchlab_page_duration_seconds:mean
        expr: >
          sum by (arm) (prefetchlab_page_duration_seconds_sum)
          / sum by (arm) (prefetchlab_page_duration_seconds_count)

      - record: arm:prefetchlab_request_duration_seconds:p90_30s
        expr: >
          histogram_quantile(0.9,
            sum by (arm, le) (rate(prefetchlab_request_duration_seconds_bucket{outcome!="error"}[30s])))

      - record: arm:prefetchlab_page_duration_seconds:p90_30s
        expr: >
          histogram_quantile(0.9, sum by (arm, le) (rate(prefetchlab_page_duration_seconds_bucket[30s])))

      - record: arm:prefetchlab_lateness_seconds:p99_30s
        expr: histogram_quantile(0.99, sum by (arm, le) (rate(prefetchlab_lateness_seconds_bucket[30s])))

      - record: arm:prefetchlab_prefetches_used_per_fetched:ratio
        expr: >
          sum by (arm) (prefetchlab_prefetches_used_total)
          / (sum by (arm) (prefetchlab_prefetches_fetched_total) > 0)

      - record: arm:prefetchlab_origin_bytes:rate30s
        expr: sum by (arm) (rate(prefetchlab_origin_bytes_total[30s]))

  # The same figures with the name of their run, by which to tell runs apart and to compare them.
  - name: prefetchlab-runs
    rules:
      - record: run_arm:prefetchlab_hit_ratio:last
        expr: >
          sum by (arm) (prefetchlab_hit_ratio)
          * on (arm) group_left (run) prefetchlab_run_info

      - record: run_arm:prefetchlab_requests:total
        expr: >
          sum by (arm) (prefetchlab_requests_total)
          * on (arm) group_left (run) prefetchlab_run_info

      - record: run_arm:prefetchlab_request_duration_seconds:mean
        expr: >
          sum by (arm) (prefetchlab_request_duration_seconds_sum{outcome!="error"})
          / sum by (arm) (prefetchlab_request_duration_seconds_count{outcome!="error"})
          * on (arm) group_left (run) prefetchlab_run_info

      - record: run_arm:prefetchlab_page_duration_seconds:mean
        expr: >
          sum by (arm) (prefetchlab_page_duration_seconds_sum)
          / sum by (arm) (prefetchlab_page_duration_seconds_count)
          * on (arm) group_left (run) prefetchlab_run_info

      - record: run_arm:prefetchlab_origin_bytes:total
        expr: >
          sum by (arm) (prefetchlab_origin_bytes_total)
          * on (arm) group_left (run) prefetchlab_run_info

      - record: run_arm:prefetchlab_valid:last
        expr: >
          sum by (arm) (prefetchlab_valid)
          * on (arm) group_left (run) prefetchlab_run_info
