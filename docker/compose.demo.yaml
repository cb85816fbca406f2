# The simulated person: BCID_TOKEN=a-long-secret docker compose -f docker/compose.demo.yaml up
services:
  demo:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: bcid
    # Within a container's own network, bcid has to listen beyond loopback, and so needs a token.
    command: ["demo", "--host", "0.0.0.0"]
    environment:
      BCID_TOKEN: ${BCID_TOKEN:?set BCID_TOKEN to a long secret}
    ports:
      - "127.0.0.1:8765:8765"
    cap_drop: [ALL]
