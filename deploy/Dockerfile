# From the top of the checkout: docker build -f deploy/Dockerfile -t gridsettle .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY shared shared
COPY services services
COPY tools tools
COPY docs/api/schemas docs/api/schemas
RUN python -m venv /opt/gridsettle \
    && /opt/gridsettle/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin gridsettle
COPY --from=build /opt/gridsettle /opt/gridsettle
ENV PATH=/opt/gridsettle/bin:$PATH PYTHONUNBUFFERED=1
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
ENTRYPOINT ["gridsettle"]
CMD ["--help"]
