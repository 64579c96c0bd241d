#!/bin/sh
# Print the S-NAPTR hosts of NAME, one a line, best first. An empty service list means all.
# Quick and incomplete: no weights, no +ue or +nc lists, no check that a host has an address,
# and a failed lookup looks the same as an empty one.

if [ $# -lt 3 ] || [ $# -gt 4 ]; then
    echo "usage: $0 SERVER PORT NAME SERVICE[,SERVICE...]" >&2
    exit 2
fi
command -v dig >/dev/null || { echo "$0: dig is not installed" >&2; exit 2; }
server=$1 port=$2
export LC_ALL=C

# ask NAME TYPE: the data of each record, without the CNAMEs that led to it.
ask() {
    dig -r +time=1 +tries=2 +noall +answer "@$server" -p "$port" -q "$1" -t "$2" </dev/null |
        awk -v type="$2" '$4 == type { $1 = $2 = $3 = $4 = ""; print }'
}

# walk NAME SERVICES DEPTH: runs in a subshell, so that recursion keeps the caller's variables.
walk() (
    [ "$3" -gt 0 ] || exit 0
    ask "$1" NAPTR | sort -k1,1n -k2,2n | WANTED=$2 awk '
        BEGIN { wanted = "," tolower(ENVIRON["WANTED"]) "," }
        # order preference "flags" "service" "regexp" replacement
        NF == 6 && $5 == "\"\"" && $6 != "." {
            gsub(/"/, "", $4)
            n = split(tolower($4), tag, ":")
            # Only the pairs that this record lists go further down (TS 29.303 B.2).
            pairs = ""
            for (i = 2; i <= n; i++) {
                pair = tag[1] ":" tag[i]
                if (wanted == ",," || index(wanted, "," pair ",")) pairs = pairs "," pair
            }
            if (pairs != "") print tolower($3), $6, substr(pairs, 2)
        }' |
        while read -r flag target pairs; do
            case $flag in
                '"a"') printf '%s\n' "$target" ;;
                '"s"') ask "$target" SRV | sort -k1,1n | awk '$4 != "." { print $4 }' ;;
                '""') walk "$target" "$pairs" $(($3 - 1)) ;;
            esac
        done
)

walk "$3" "${4-}" 6 | awk '!seen[tolower($0)]++ { sub(/\.$/, ""); print }'
