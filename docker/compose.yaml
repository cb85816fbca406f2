# For a real amplifier, on Linux: BCID_TOKEN=a-long-secret docker compose -f docker/compose.yaml up
services:
  bcid:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: bcid
    # LSL needs the host's network; published ports are not enough.
    network_mode: host
    command: ["serve", "--host", "0.0.0.0", "--lsl-scope", "network"]
    environment:
      BCID_TOKEN: ${BCID_TOKEN:?set BCID_TOKEN to a long secret}
    volumes:
      - data:/data
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 20s

volumes:
  data:
