/* A blocking S-NAPTR resolver (TS 29.303 Annex B, RFC 3958) on c-ares. */
#ifndef SNAPTR_H
#define SNAPTR_H

#include <stdbool.h>
#include <stddef.h>

struct snaptr_config {
    char server[64]; /* an IPv4 or IPv6 address: the only server asked */
    int port;
    bool v8; /* V8.0.0: NAPTR preference is a sort key, not a weight */
};

/* Valid only during the callback. */
struct snaptr_candidate {
    const char *host;
    const char *services; /* "service:protocol[:protocol...]", the surviving protocols only */
    int port;             /* -1 when no SRV record gave one */
    char **ipv4, **ipv6;  /* NULL-terminated lists of struct in_addr and struct in6_addr */
};

typedef void snaptr_callback(const struct snaptr_candidate *candidate, void *arg);

/*
 * Calls `found` for each candidate, best first. `wanted` holds `count` "service:protocol" pairs; none means all.
 * Returns NULL, or why a lookup failed; the other branches are still walked.
 * Call ares_library_init() and srand48() first.
 */
const char *snaptr_resolve(const struct snaptr_config *config, const char *fqdn, const char *const *wanted,
                           size_t count, snaptr_callback *found, void *arg);

#endif
