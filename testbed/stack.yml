# The lab on Docker Swarm. docs/lab.md describes it, and docker-compose.yml gives the reasons for what both have.
version: "3.8"

x-deploy: &deploy
  # Containers reach each other by their own addresses, with no balancer between them.
  endpoint_mode: dnsrr
  placement:
    constraints: ["node.id == ${LAB_NODE:?name the node that has LAB_DIR, by its id}"]

# Docker cannot make one variable the default of another, so testbed/deploy puts in the names after "or".
x-at-proxy: &at-proxy
  <<: *deploy
  replicas: ${LAB_ARMS:-2}
  placement:
    constraints: ["node.id == ${LAB_NODE}"]  # or LAB_PROXY_NODE

x-at-origin: &at-origin
  <<: *at-proxy
  placement:
    constraints: ["node.id == ${LAB_NODE}"]  # or LAB_ORIGIN_NODE

x-service: &service
  image: ${LAB_IMAGE:-prefetchlab}
  cap_drop: [ALL]
  dns: 127.0.0.1
  deploy: *deploy

x-sysctls: &sysctls
  net.ipv4.ip_forward: 0
  net.ipv4.tcp_no_metrics_save: 1

x-tmp: &tmp {type: tmpfs, target: /tmp}

x-node: &node
  <<: *service
  hostname: "{{.Service.Name}}.{{.Task.Slot}}"
  environment:
    PREFETCHLAB_MACHINE: "{{.Node.Hostname}}"
  deploy: *at-proxy
  cap_add: [NET_ADMIN]
  sysctls: *sysctls
  read_only: true
  volumes: [*tmp]
  secrets: [token]
  networks: [near]

services:
  # Swarm cannot publish a port on loopback alone, so none is published.
  prometheus:
    <<: *service
    entrypoint: [prometheus, --config.file=/etc/prefetchlab/prometheus.yml, --storage.tsdb.retention.size=1GB]
    user: prometheus
    networks: [dashboards]
    healthcheck:
      test: printf 'GET /-/ready HTTP/1.0\r\n\r\n' | socat -t 5 - TCP:127.0.0.1:9090 | grep -q '200 OK'
      interval: 4s
      start_period: 1m

  controller:
    <<: *service
    command: env PREFETCHLAB_STAY=1 prefetchlab ${LAB_RUN:-demo}
    environment:
      PREFETCHLAB_ARMS: ${LAB_ARMS:-2}
      PREFETCHLAB_GENERATORS: ${LAB_GENERATORS:-4}
    cap_add: [SETUID, SETGID]
    sysctls: *sysctls
    read_only: true
    working_dir: /data
    volumes:
      - *tmp
      - {type: bind, source: "${LAB_DIR:?name the folder for logs and runs}", target: /data}
    secrets: [token]
    networks: [near, far, dashboards]
    healthcheck:
      # Its name is known to the others only once this has passed.
      test: ss -Hltn sport 9464 | grep -q . || grep -qzx advise /proc/1/cmdline
      interval: 4s
      start_period: 1m
    deploy:
      <<: *deploy
      # Or a run that has failed would be made again and again.
      restart_policy: {condition: none}

  loadgen:
    <<: *node
    command: node loadgen
    deploy:
      endpoint_mode: dnsrr
      replicas: ${LAB_GENERATORS:-4}
      placement:
        constraints: ["${LAB_GENERATORS_ON:-node.platform.os == linux}"]

  access:
    <<: *node
    command: node access
    cap_add: [NET_ADMIN, NET_RAW]

  proxy:
    <<: *node
    command: node proxy
    cap_add: [NET_ADMIN, SETUID, SETGID]
    sysctls:
      <<: *sysctls
      net.ipv4.ip_forward: 1
    # Varnish runs what it compiles from the last.
    volumes: [*tmp, {type: tmpfs, target: /dev/shm}, {type: volume, target: /var/tmp}]

  agent:
    <<: *node
    command: node agent
    cap_add: [NET_ADMIN, SETUID, SETGID]

  wan:
    <<: *node
    command: node wan
    cap_add: [NET_ADMIN, NET_RAW]
    networks: [near, far]

  origin:
    <<: *node
    command: node origin
    deploy: *at-origin
    sysctls:
      <<: *sysctls
      net.ipv4.ip_unprivileged_port_start: 80
    networks: [far]

networks:
  near: {internal: true}
  far: {internal: true}
  # A container outside the stack may join this one, to relay the dashboards.
  dashboards: {attachable: true}

secrets:
  token:
    file: ${LAB_TOKEN:?name a file that holds a random token}
