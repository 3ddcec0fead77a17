FROM python:3.12-slim-bookworm AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/trecs UV_PYTHON_DOWNLOADS=never UV_NO_CACHE=1
WORKDIR /src
# The dependencies come first, so that a change to the source does not install them again.
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-default-groups --no-install-project
COPY . .
RUN uv sync --frozen --no-default-groups --no-editable

FROM python:3.12-slim-bookworm
RUN useradd --uid 10001 --create-home trecs && install -d -o trecs -g trecs /data
COPY --from=build /opt/trecs /opt/trecs
ENV PATH=/opt/trecs/bin:$PATH TRECS_HOST=0.0.0.0 TRECS_DATA_DIR=/data NUMBA_CACHE_DIR=/home/trecs/numba
USER 10001
WORKDIR /home/trecs
# The kernels, for the processor of the machine that builds. On another kind, workers compile their own.
RUN python -m trecs_worker.compiling
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["trecs"]
CMD ["serve"]
