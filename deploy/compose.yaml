# First: docker compose run --rm pinline server init --dir /data/server --host calls.example.org
services:
  pinline:
    build: { context: .., dockerfile: deploy/Dockerfile }
    # Janus must know, and be reached on, the machine's own address.
    network_mode: host
    init: true
    restart: unless-stopped
    volumes: [data:/data]
    ulimits: { nofile: 65536 }
volumes:
  data:
