# First: docker compose run --rm init --host calls.example.org
# Then copy the offline keys out, move them to another machine, and delete their volume:
#   docker compose run --rm --entrypoint tar init -C /offline -c . > offline.tar
#   docker volume rm pinline_offline
name: pinline
services:
  pinline:
    build: &build { context: .., dockerfile: deploy/Dockerfile }
    # Janus must be reached on the machine's own address.
    network_mode: host
    init: true
    restart: unless-stopped
    volumes: [data:/data]
    ulimits: { nofile: 65536 }
  # The only container that sees the offline keys.
  init:
    build: *build
    profiles: [init]
    entrypoint:
      [node, /opt/pinline/bin/pinline.js, server, init, --dir, /data/server, --offline-dir, /offline]
    command: []
    volumes: [data:/data, offline:/offline]
volumes:
  data:
  offline:
