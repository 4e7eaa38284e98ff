FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/yardplan \
  && PIP_CONSTRAINT=/source/constraints.txt /opt/yardplan/bin/pip install --no-cache-dir '/source[serve]'

FROM python:3.11-slim
COPY --from=build /opt/yardplan /opt/yardplan
ENV PATH=/opt/yardplan/bin:$PATH PYTHONUNBUFFERED=1
RUN useradd --uid 1000 --create-home yardplan
USER yardplan
WORKDIR /home/yardplan
# Compiled into the user's cache now, so that no new container has to. On a processor other than
# the builder's, a worker compiles again as it starts.
RUN python -c "from pipeline.search.warmup import compile_kernels; compile_kernels()"
CMD ["yardplan", "worker"]
