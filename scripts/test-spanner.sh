#!/usr/bin/env bash
# Runs the Spanner tests in a network namespace that has loopback alone, so that Google's client can reach only the emulator.
# Arguments go to vitest. With --if-installed first, a missing emulator is no failure.
set -euo pipefail
cd "$(dirname "$0")/.."

status_if_missing=1
if [[ ${1:-} == --if-installed ]]; then
  status_if_missing=0
  shift
fi

export QSGEN_TEST_SPANNER_EMULATOR=${QSGEN_TEST_SPANNER_EMULATOR:-$(dpkg -L google-cloud-cli-spanner-emulator 2>/dev/null | grep '/emulator_main$')}
if [[ ! -x $QSGEN_TEST_SPANNER_EMULATOR ]]; then
  cat >&2 <<'MESSAGE'
********************************************************************************
SPANNER WAS NOT TESTED: Google's emulator is not installed.
Install google-cloud-cli-spanner-emulator, or set QSGEN_TEST_SPANNER_EMULATOR to
the path of its emulator_main.
********************************************************************************
MESSAGE
  exit "$status_if_missing"
fi

namespace=(--net)
((EUID == 0)) || namespace+=(--user --map-current-user --keep-caps)
export PATH="$PWD/node_modules/.bin:$PATH:/usr/sbin"
exec unshare "${namespace[@]}" sh -c 'ip link set lo up && exec "$@"' sh \
  vitest run --config vitest.spanner.config.ts "$@"
