FROM python:3.12-slim AS build

COPY constraints.txt pyproject.toml README.md /src/
COPY supplysync /src/supplysync
COPY app /src/app
COPY worker /src/worker
COPY migrations /src/migrations
# An isolated build would fetch the newest hatchling, whatever the constraints say.
RUN pip install --no-cache-dir --constraint /src/constraints.txt hatchling \
    && pip wheel --no-build-isolation --no-deps --wheel-dir /dist /src \
    && cp /src/constraints.txt /dist

FROM python:3.12-slim

COPY --from=build /dist /dist
# "[roads]" adds OSRM.
ARG EXTRAS=""
RUN pip install --no-cache-dir --constraint /dist/constraints.txt "$(echo /dist/*.whl)$EXTRAS" \
    && rm -r /dist \
    && useradd --create-home --uid 10001 supplysync \
    && install -d -o supplysync /data /cache

USER supplysync
WORKDIR /data
# Compiled code depends on the CPU, so it is made at run time and kept on a volume.
ENV SUPPLYSYNC_CACHE_DIR=/cache
VOLUME ["/data", "/cache"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
CMD ["supplysync", "serve", "--host", "0.0.0.0", "--port", "8000"]
