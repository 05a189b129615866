# From the folder with your data:
#   CALLER=$(id -u):$(id -g) docker compose -f PATH/docker/compose.yaml run --rm fem-price fem-price --help
services:
  fem-price:
    image: fem-price
    build:
      context: ..
      dockerfile: docker/Dockerfile
    user: "${CALLER:-1000:1000}"
    network_mode: none
    shm_size: 512m
    volumes:
      - "${PWD}:/work"
