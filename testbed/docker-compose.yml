# The lab on one machine. docs/lab.md describes it, and the LAB_ variables.

x-service: &service
  image: ${LAB_IMAGE:-prefetchlab}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker answers for the lab's own names, and passes no other name on.
  dns: 127.0.0.1

x-sysctls: &sysctls
  net.ipv4.ip_forward: 0
  net.ipv4.tcp_no_metrics_save: 1

x-node: &node
  <<: *service
  # For its tunnels, and to remove its default route.
  cap_add: [NET_ADMIN]
  sysctls: *sysctls
  read_only: true
  tmpfs: [/tmp]
  volumes: ["token:/run/secrets:ro"]
  networks: [near]
  # Each arm that runs at a time has its own.
  deploy:
    replicas: ${LAB_ARMS:-2}

x-sealed: &sealed
  internal: true
  driver_opts:
    # Room for a whole frame inside a tunnel.
    com.docker.network.driver.mtu: "1550"
    # The host itself takes no address on it.
    com.docker.network.bridge.inhibit_ipv4: "true"

services:
  prometheus:
    <<: *service
    # The image of all services.
    build:
      context: ..
      dockerfile: testbed/Dockerfile
      args:
        BASE: ${LAB_BASE:-debian:bookworm-slim}
        PROGRAM: ${LAB_PROGRAM:-source}
    entrypoint:
      - prometheus
      - --config.file=/etc/prefetchlab/prometheus.yml
      - --storage.tsdb.path=/var/lib/prometheus/metrics2
      - --storage.tsdb.retention.size=1GB
      - --storage.tsdb.retention.time=10y
    user: prometheus
    volumes: ["metrics:/var/lib/prometheus"]
    networks: [dashboards]
    ports: ["127.0.0.1:${LAB_PROMETHEUS_PORT-9090}:9090"]
    healthcheck:
      test: printf 'GET /-/ready HTTP/1.0\r\n\r\n' | socat -t 5 - TCP:127.0.0.1:9090 | grep -q '200 OK'
      interval: 4s
      start_period: 1m

  controller:
    <<: *service
    command: prefetchlab lab --demo -- ${LAB_RUN:-}
    environment:
      PREFETCHLAB_ARMS: ${LAB_ARMS:-2}
      PREFETCHLAB_GENERATORS: ${LAB_GENERATORS:-4}
    # To become the owner of /data.
    cap_add: [SETUID, SETGID]
    sysctls: *sysctls
    read_only: true
    tmpfs: [/tmp]
    working_dir: /data
    volumes: ["${LAB_DIR:-.}:/data", "token:/run/secrets"]
    networks: [near, far, dashboards]
    ports: ["127.0.0.1:${LAB_PAGE_PORT-9464}:9464"]
    healthcheck:
      # It answers no request while it compares long runs, so listening has to do. advise listens only for its live run.
      test: ss -Hltn sport 9464 | grep -q . || grep -qzx advise /proc/1/cmdline
      interval: 10s
    depends_on:
      prometheus: {condition: service_healthy}
      # It waits for these to join, which says more than their health does.
      loadgen: {condition: service_started}
      access: {condition: service_started}
      proxy: {condition: service_started}
      agent: {condition: service_started}
      wan: {condition: service_started}
      origin: {condition: service_started}

  loadgen:
    <<: *node
    command: node loadgen
    deploy:
      replicas: ${LAB_GENERATORS:-4}

  # The emulator of the clients' own links. It is idle unless an arm has --access.
  access:
    <<: *node
    command: node access
    # The emulator's packet sockets need NET_RAW.
    cap_add: [NET_ADMIN, NET_RAW]

  proxy:
    <<: *node
    command: node proxy
    # The proxy itself runs as an ordinary user.
    cap_add: [NET_ADMIN, SETUID, SETGID]
    sysctls:
      <<: *sysctls
      # With --proxy none, clients' packets pass through here into the emulator.
      net.ipv4.ip_forward: 1
    # The cache is here, and the program that Varnish compiles.
    tmpfs: [/tmp, "/dev/shm:exec,mode=1777"]

  agent:
    <<: *node
    command: node agent
    # It gives all three up before it joins.
    cap_add: [NET_ADMIN, SETUID, SETGID]

  wan:
    <<: *node
    command: node wan
    cap_add: [NET_ADMIN, NET_RAW]
    networks: [near, far]

  origin:
    <<: *node
    command: node origin
    sysctls:
      <<: *sysctls
      net.ipv4.ip_unprivileged_port_start: 80
    networks: [far]

  grafana:
    <<: *service
    profiles: [grafana]
    image: grafana/grafana:11.2.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes: ["./grafana:/etc/grafana/provisioning:ro"]
    networks: [dashboards]
    ports: ["127.0.0.1:${LAB_GRAFANA_PORT-3000}:3000"]
    healthcheck:
      test: wget -q -O /dev/null http://127.0.0.1:3000/api/health
    depends_on:
      prometheus: {condition: service_healthy}

networks:
  near: *sealed
  far: *sealed
  # Ports cannot be published from an internal network. No role that sends a log's URLs is on this one.
  dashboards:

volumes:
  metrics:
  # In memory, so the token goes with the last container.
  token:
    driver_opts: {type: tmpfs, device: tmpfs, o: "size=64k,mode=755"}
