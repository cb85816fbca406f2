# Any Debian or Ubuntu base will do that has glibc 2.35 and Python 3.11, or later, with venv.
ARG BASE_IMAGE=python:3.12-slim-bookworm

FROM ${BASE_IMAGE} AS build
COPY pyproject.toml README.md /source/
COPY decoders /source/decoders
COPY calibration /source/calibration
COPY server /source/server
COPY cli /source/cli
# Dask comes with EXTRAS=[cluster].
ARG EXTRAS=""
RUN python3 -m venv /opt/bcid \
 && /opt/bcid/bin/pip install --no-cache-dir "/source${EXTRAS}" \
 && /opt/bcid/bin/pip uninstall --yes pip \
 && find /opt/bcid -type d -name tests -prune -exec rm -r {} +

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --create-home bcid && install --directory --owner bcid --mode 700 /data
COPY --from=build /opt/bcid /opt/bcid
ENV PATH=/opt/bcid/bin:/usr/local/bin:/usr/bin:/bin BCID_DATA_DIR=/data BCID_PORT=8765
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8765
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["python3", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', os.environ['BCID_PORT'], timeout=4); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
# bcid is process 1, so it gets SIGTERM itself, and closes its recordings.
ENTRYPOINT ["bcid"]
CMD ["serve", "--host", "0.0.0.0"]
