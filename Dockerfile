FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/windfit
COPY requirements-runtime.lock ./
RUN /opt/windfit/bin/pip install --no-cache-dir --no-deps --requirement requirements-runtime.lock
COPY pyproject.toml README.md ./
COPY migrations migrations
COPY service service
RUN /opt/windfit/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home windfit \
    && install --directory --owner windfit --mode 700 /var/lib/windfit /var/cache/windfit
COPY --from=build /opt/windfit /opt/windfit
# The user has no home, and matplotlib needs somewhere to keep its font list.
ENV PATH=/opt/windfit/bin:$PATH WINDFIT_DATA_DIR=/var/lib/windfit MPLCONFIGDIR=/var/cache/windfit
USER 10001
EXPOSE 8000
ENTRYPOINT ["windfit"]
# Refused unless WINDFIT_API_KEYS is set.
CMD ["serve", "--host", "0.0.0.0"]
