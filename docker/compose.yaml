# From the top of the checkout: mkdir kgr-lab && KGR_UID=$(id -u) docker compose -f docker/compose.yaml up cpu
name: kgr

x-lab: &lab
  init: true
  ports:
    - "127.0.0.1:8888:8888"
  volumes:
    - "${KGR_DIR:-../kgr-lab}:/work"

x-build: &build
  context: ..
  dockerfile: docker/Dockerfile
  args:
    UID: "${KGR_UID:-1000}"

services:
  cpu:
    <<: *lab
    build:
      <<: *build
      target: cpu
  cuda:
    <<: *lab
    profiles: [cuda]
    volumes:
      - "${KGR_DIR:-../kgr-lab}:/work"
      - cuda:/home/kgr/.cache/kgr/cuda
    build:
      <<: *build
      target: cuda
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]

volumes:
  cuda:
