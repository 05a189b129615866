ARG BASE=debian:trixie-slim
FROM ${BASE}

# Debian builds all of these for x86-64 and ARM. The compiler stays, for users' own forms.
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    gcc libc6-dev openmpi-bin python3-dev python3-dolfinx python3-pip python3-setuptools \
    python3-charset-normalizer python3-click python3-matplotlib python3-pandas python3-scipy \
    python3-numba python3-openpyxl python3-threadpoolctl python3-tqdm python3-zstandard \
    python3-hypothesis python3-ipykernel python3-nbclient python3-pytest python3-pytest-xdist \
 && rm -rf /var/lib/apt/lists/*

# Any user id must work, so nothing lives in a home folder. Open MPI keeps to shared memory and needs no network.
# The filter is compiled for any processor of this kind.
ENV HOME=/tmp \
    FEM_PRICE_CACHE=/var/cache/fem-price \
    NUMBA_CPU_NAME=generic \
    HYPOTHESIS_STORAGE_DIRECTORY=/tmp/hypothesis \
    OMPI_MCA_btl=self,sm \
    OMPI_MCA_pml=ob1 \
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

COPY . /opt/fem-price
COPY docker/pytest /usr/local/bin/pytest
# Numba keeps its code for as long as the source has the same time stamp, and a layer keeps only whole seconds of it.
RUN pip install --no-cache-dir --no-deps --no-build-isolation --no-index --break-system-packages /opt/fem-price \
 && touch --date=@0 /usr/local/lib/python3*/dist-packages/fem_price/estimators/bayes/*.py \
 && python3 -m compileall -q /usr/local/lib/python3*/dist-packages/fem_price \
 && python3 /opt/fem-price/docker/compile_forms.py \
 && rm -rf /opt/fem-price/build /opt/fem-price/*.egg-info /tmp/.cache \
 && chmod -R a+rX /opt/fem-price /var/cache/fem-price \
 && useradd --uid 1000 --no-create-home --home-dir /tmp analyst \
 && install -d -m 1777 /work

USER 1000:1000
WORKDIR /work
CMD ["fem-price", "--help"]
