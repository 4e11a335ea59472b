FROM python:3.11-slim-bookworm

# rasterio's wheel bundles all that GDAL needs but expat. Debian keeps only its latest version.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 biopm \
    && install -d -o biopm -g biopm /app /app/cache
USER 10001
WORKDIR /app

# Dependencies come first, so that a change to the code reuses their layer.
COPY --chown=biopm pyproject.toml uv.lock README.md ./
RUN python -m venv tools \
    && tools/bin/pip install --no-cache-dir uv==0.13.15 \
    && tools/bin/uv sync --no-cache --locked --no-dev --no-install-project

COPY --chown=biopm biopm biopm
COPY --chown=biopm examples examples
COPY --chown=biopm service service
COPY --chown=biopm solver solver
COPY --chown=biopm worker worker
RUN tools/bin/uv sync --no-cache --locked --no-dev --no-editable

# Kernels are compiled for the processor that runs them, so at the first start and not here.
ENV PATH="/app/.venv/bin:$PATH" BIOPM_CACHE_DIR=/app/cache
# The embedded server keeps its data in the home folder.
VOLUME /home/biopm
EXPOSE 8000
CMD ["biopm", "serve", "--host", "0.0.0.0"]
