# Three sites on one machine. "make compose" builds the image and starts them.

x-program: &program
  image: ${USENETDHT_IMAGE:-usenetdht}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-site: &site
  <<: *program
  restart: unless-stopped
  stop_grace_period: 1m
  extra_hosts: ["gateway:${USENETDHT_NET:-172.16.119}.1"]
  healthcheck:
    test: [CMD, usenetdht, status, --json]
    interval: 5s
    timeout: 20s
    start_period: 1m

x-joiner: &joiner
  <<: *site
  command: [serve, --join, "mit:7119", --secret-file, /founder/cluster.secret]
  depends_on:
    mit: {condition: service_healthy}

# A site takes its name, and the address that it advertises, from its host name.
services:
  mit:
    <<: *site
    hostname: mit
    ports:
      - ${USENETDHT_LOOPBACK:-127.0.0.1}:1119:1119
      - ${USENETDHT_LOOPBACK:-127.0.0.1}:8119:8119
    volumes:
      - ./compose.toml:/etc/usenetdht/usenetdht.toml:ro
      - mit:/var/lib/usenetdht

  nyu:
    <<: *joiner
    hostname: nyu
    ports:
      - ${USENETDHT_LOOPBACK:-127.0.0.1}:1120:1119
      - ${USENETDHT_LOOPBACK:-127.0.0.1}:8120:8119
    volumes:
      - ./compose.toml:/etc/usenetdht/usenetdht.toml:ro
      - nyu:/var/lib/usenetdht
      - mit:/founder:ro

  cmu:
    <<: *joiner
    hostname: cmu
    ports:
      - ${USENETDHT_LOOPBACK:-127.0.0.1}:1121:1119
      - ${USENETDHT_LOOPBACK:-127.0.0.1}:8121:8119
    volumes:
      - ./compose.toml:/etc/usenetdht/usenetdht.toml:ro
      - cmu:/var/lib/usenetdht
      - mit:/founder:ro

  # Gives a newsreader somewhere to post, and exits.
  first-group:
    <<: *program
    command: [group, add, local.test, --description, Test posts]
    network_mode: none
    healthcheck: {disable: true}
    volumes:
      - mit:/var/lib/usenetdht
    depends_on:
      nyu: {condition: service_healthy}
      cmu: {condition: service_healthy}

volumes:
  mit:
  nyu:
  cmu:

networks:
  default:
    ipam:
      config:
        - subnet: ${USENETDHT_NET:-172.16.119}.0/24
