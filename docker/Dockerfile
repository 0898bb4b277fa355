# Two images: --target cpu and --target cuda. See docs/notebooks.md.
FROM golang:1.26-bookworm AS cpu
# Give your own id, so that the lab can write to your mounted folder.
ARG UID=1000
COPY docker/packages.sh /tmp/
RUN /tmp/packages.sh && useradd --create-home --non-unique --uid "$UID" kgr && install -d -o kgr /work
COPY . /src
USER kgr
ENV GOPATH=/home/kgr/go GOFLAGS=-buildvcs=false PATH=/home/kgr/bin:$PATH
RUN /src/docker/setup.sh /home/kgr/bin
WORKDIR /work
EXPOSE 8888
# Inside the container it must listen on every address; the compose file publishes it on loopback only.
CMD ["/src/docker/start.sh", "/work", "0.0.0.0", "8888"]

# The CUDA plugin brings NVIDIA's libraries with it. It is installed at the first start, when the GPU is visible,
# into a volume that later containers share.
FROM cpu AS cuda
RUN mkdir -p /home/kgr/.cache/kgr/cuda
VOLUME /home/kgr/.cache/kgr/cuda
ENV KGR_INSTALL=cuda NVIDIA_DRIVER_CAPABILITIES=compute,utility
