#!/bin/sh
# Tests a resolver that reads only /etc/resolv.conf and asks port 53. Takes the arguments of `conformance run`.
# The network and the mount are private to this command, so the machine's own file is left alone and root is not needed.
set -eu
export CONFORMANCE_WRAPPER="$0"  # Rerun lines start with this script.
conf=$(mktemp)
trap 'rm -f "$conf"' EXIT
printf 'nameserver 127.0.0.1\noptions timeout:1 attempts:2\n' > "$conf"
PATH=$PATH:/usr/sbin:/sbin unshare --map-root-user --net --mount sh -ec '
    ip link set lo up
    mount --bind "$0" /etc/resolv.conf
    exec conformance run --listen 127.0.0.1:53 "$@"
' "$conf" "$@"
