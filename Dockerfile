# Any Debian image with Python 3.11 or newer and its venv module will do as the base.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
COPY . /source
RUN python3 -m venv /opt/koatpy \
    && /opt/koatpy/bin/pip install --no-cache-dir --disable-pip-version-check "/source[web,graph]"

FROM ${BASE}
# The Graphviz in pygraphviz's wheel links to these libraries, and measures its labels with the font.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libexpat1 libglib2.0-0 libx11-6 libxext6 libxrender1 fontconfig-config fonts-liberation \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/koatpy /opt/koatpy
RUN useradd --create-home --uid 1000 koatpy && install -d -o koatpy -g koatpy /data
ENV PATH=/opt/koatpy/bin:/usr/local/bin:/usr/bin:/bin LANG=C.UTF-8
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["koatpy"]
CMD ["--help"]
