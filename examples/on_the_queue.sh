#!/usr/bin/env bash
# Submits a night to two real workers, on a Redis of its own. The arguments are those of `submit`.
set -euo pipefail

if ! redis=$(command -v redis-server || command -v valkey-server); then
  echo "This needs redis-server or valkey-server on the PATH: on Debian, apt install redis-server" >&2
  exit 2
fi
folder=$(mktemp -d /tmp/yardplan.XXXXXX)
workers=()
"$redis" --port 0 --unixsocket "$folder/redis.sock" --dir "$folder" --save "" >redis.log &
server=$!
finish() {
  if ((${#workers[@]})); then
    kill "${workers[@]}"
    wait "${workers[@]}"
  fi
  kill "$server"
  wait "$server"
  rm -r "$folder"
}
trap 'set +e; finish' EXIT
export YARDPLAN_BROKER_URL=unix://$folder/redis.sock

yardplan db upgrade
for number in 1 2; do
  yardplan worker --concurrency 1 2>"worker-$number.log" &
  workers+=($!)
done
yardplan submit "$@" --wait
