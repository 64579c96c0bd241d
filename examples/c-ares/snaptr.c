#include "snaptr.h"

#include <arpa/inet.h>
#include <arpa/nameser.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/select.h>

#include <ares.h>

enum { MAX_DEPTH = 32, MAX_NAPTR_QUERIES = 256, FIELD_SIZE = 256 };

struct selection {
    ares_channel channel;
    bool v8;
    snaptr_callback *found;
    void *arg;
    const char *path[MAX_DEPTH];
    int naptr_queries;
    const char *failure;
};

/* Lookups */

struct reply {
    int type, status;
    bool done;
    struct ares_naptr_reply *naptr;
    struct ares_srv_reply *srv;
    struct hostent *host;
};

static void on_reply(void *arg, int status, int timeouts, unsigned char *buf, int len)
{
    struct reply *reply = arg;
    (void)timeouts;
    if (status == ARES_SUCCESS) {
        switch (reply->type) {
        case ns_t_naptr: status = ares_parse_naptr_reply(buf, len, &reply->naptr); break;
        case ns_t_srv: status = ares_parse_srv_reply(buf, len, &reply->srv); break;
        case ns_t_a: status = ares_parse_a_reply(buf, len, &reply->host, NULL, NULL); break;
        case ns_t_aaaa: status = ares_parse_aaaa_reply(buf, len, &reply->host, NULL, NULL); break;
        }
    }
    reply->status = status;
    reply->done = true;
}

/* A failed lookup gives no records, so the walk backtracks (RFC 3958 2.2.4). */
static struct reply ask(struct selection *s, const char *name, int type)
{
    struct reply reply = {.type = type};
    /* Unlike ares_search and ares_getaddrinfo, this uses no search list or hosts file. */
    ares_query(s->channel, name, ns_c_in, type, on_reply, &reply);
    while (!reply.done) {
        fd_set readers, writers;
        struct timeval wait;
        FD_ZERO(&readers);
        FD_ZERO(&writers);
        int nfds = ares_fds(s->channel, &readers, &writers);
        if (select(nfds, &readers, &writers, NULL, ares_timeout(s->channel, NULL, &wait)) >= 0)
            ares_process(s->channel, &readers, &writers);
    }
    if (reply.status != ARES_SUCCESS && reply.status != ARES_ENODATA && reply.status != ARES_ENOTFOUND)
        s->failure = ares_strerror(reply.status);
    return reply;
}

/* Ordering */

struct choice {
    unsigned long rank, weight;
    const void *record;
};

static void append(struct choice **list, size_t *n, struct choice choice)
{
    if (!(*list = realloc(*list, (*n + 1) * sizeof **list)))
        abort();
    (*list)[(*n)++] = choice;
}

static size_t random_below(size_t n)
{
    return (size_t)(drand48() * n);
}

static int by_rank_then_weight(const void *left, const void *right)
{
    const struct choice *a = left, *b = right;
    if (a->rank != b->rank)
        return a->rank < b->rank ? -1 : 1;
    return (a->weight > b->weight) - (a->weight < b->weight);
}

/* Lowest rank first; within a rank, the weighted draw of RFC 2782, which wants zero weights in front. */
static void order(struct choice *list, size_t n)
{
    if (n)
        qsort(list, n, sizeof *list, by_rank_then_weight);
    for (size_t first = 0; first < n; first++) {
        unsigned long total = 0;
        for (size_t i = first; i < n && list[i].rank == list[first].rank; i++)
            total += list[i].weight;
        size_t pick = first;
        for (unsigned long draw = random_below(total + 1); draw > list[pick].weight; pick++)
            draw -= list[pick].weight;
        struct choice picked = list[pick];
        memmove(list + first + 1, list + first, (pick - first) * sizeof *list);
        list[first] = picked;
    }
}

/* C.1: the addresses of a host come in random order. */
static char **shuffled(struct hostent *host)
{
    static char *none[] = {NULL};
    if (!host)
        return none;
    /* Swap the bytes, not the pointers: the list belongs to c-ares, which has to free it. */
    char **list = host->h_addr_list, spare[sizeof(struct in6_addr)];
    for (size_t i = 0; list[i]; i++) {
        size_t j = random_below(i + 1);
        memcpy(spare, list[i], host->h_length);
        memmove(list[i], list[j], host->h_length);
        memcpy(list[j], spare, host->h_length);
    }
    return list;
}

/* Matching */

/* Whether the service field "service:protocol[:protocol...]" lists this pair. */
static bool lists(const char *field, const char *service, const char *protocol)
{
    size_t n = strcspn(field, ":");
    if (n != strlen(service) || strncasecmp(field, service, n))
        return false;
    while (field[n]) {
        field += n + 1;
        n = strcspn(field, ":");
        if (n == strlen(protocol) && !strncasecmp(field, protocol, n))
            return true;
    }
    return false;
}

/* B.2(2): copies `field` to `kept` with only the wanted protocols. False if there is none. */
static bool narrow(const char *field, const char *const *wanted, size_t count, char kept[FIELD_SIZE])
{
    char copy[FIELD_SIZE], *rest = copy;
    if (strlen(field) >= sizeof copy)
        return false;
    strcpy(copy, field);
    const char *service = strsep(&rest, ":");
    strcpy(kept, service);
    while (rest) {
        const char *protocol = strsep(&rest, ":");
        bool keep = count == 0;
        for (size_t i = 0; i < count; i++)
            keep = keep || lists(wanted[i], service, protocol);
        if (keep && *protocol)
            strcat(strcat(kept, ":"), protocol);
    }
    return strchr(kept, ':') != NULL;
}

/* The walk. c-ares spells the root name, which is never a target, as "". */

static void visit_host(struct selection *s, const char *name, const char *services, int port)
{
    struct hostent *v4 = ask(s, name, ns_t_a).host, *v6 = ask(s, name, ns_t_aaaa).host;
    struct snaptr_candidate candidate = {name, services, port, shuffled(v4), shuffled(v6)};
    if (*candidate.ipv4 || *candidate.ipv6)
        s->found(&candidate, s->arg);
    if (v4)
        ares_free_hostent(v4);
    if (v6)
        ares_free_hostent(v6);
}

static void visit_srv(struct selection *s, const char *name, const char *services)
{
    struct ares_srv_reply *records = ask(s, name, ns_t_srv).srv;
    struct choice *list = NULL;
    size_t n = 0;
    for (const struct ares_srv_reply *r = records; r; r = r->next)
        if (*r->host)
            append(&list, &n, (struct choice){r->priority, r->weight, r});
    order(list, n);
    for (size_t i = 0; i < n; i++) {
        const struct ares_srv_reply *r = list[i].record;
        visit_host(s, r->host, services, r->port);
    }
    free(list);
    ares_free_data(records);
}

/* The caller's first name can end in a dot; names from c-ares do not. */
static bool same_name(const char *earlier, const char *name)
{
    size_t n = strlen(name);
    return !strncasecmp(earlier, name, n) && (!earlier[n] || !strcmp(earlier + n, "."));
}

static void visit_naptr(struct selection *s, const char *name, const char *const *wanted, size_t count, int depth)
{
    for (int i = 0; i < depth; i++)
        if (same_name(s->path[i], name))
            return;
    if (depth == MAX_DEPTH || ++s->naptr_queries > MAX_NAPTR_QUERIES)
        return;
    s->path[depth] = name;

    struct ares_naptr_reply *records = ask(s, name, ns_t_naptr).naptr;
    struct choice *list = NULL;
    size_t n = 0;
    for (const struct ares_naptr_reply *r = records; r; r = r->next) {
        if (*r->regexp || !*r->replacement) /* RFC 3958 6.6 */
            continue;
        if (s->v8) /* Equal weights shuffle the ties. */
            append(&list, &n, (struct choice){r->order * 65536UL + r->preference, 65535, r});
        else /* B.2(3) */
            append(&list, &n, (struct choice){r->order, 65535 - r->preference, r});
    }
    order(list, n);
    for (size_t i = 0; i < n; i++) {
        const struct ares_naptr_reply *r = list[i].record;
        const char *flags = (const char *)r->flags;
        char kept[FIELD_SIZE];
        if (!narrow((const char *)r->service, wanted, count, kept))
            continue;
        if (!strcasecmp(flags, "a"))
            visit_host(s, r->replacement, kept, -1);
        else if (!strcasecmp(flags, "s"))
            visit_srv(s, r->replacement, kept);
        else if (!*flags)
            visit_naptr(s, r->replacement, (const char *[]){kept}, 1, depth + 1);
    }
    free(list);
    ares_free_data(records);
}

const char *snaptr_resolve(const struct snaptr_config *config, const char *fqdn, const char *const *wanted,
                           size_t count, snaptr_callback *found, void *arg)
{
    struct ares_addr_port_node server = {.udp_port = config->port, .tcp_port = config->port};
    server.family = strchr(config->server, ':') ? AF_INET6 : AF_INET;
    /* c-ares would take port 0 to mean 53. */
    if (inet_pton(server.family, config->server, &server.addr) != 1 || config->port < 1 || config->port > 65535)
        return "bad server address";

    struct selection s = {.v8 = config->v8, .found = found, .arg = arg};
    struct ares_options options = {
        .flags = ARES_FLAG_EDNS, .ednspsz = 1232, .timeout = 500, .tries = 2, .resolvconf_path = "/dev/null"};
    int mask = ARES_OPT_FLAGS | ARES_OPT_EDNSPSZ | ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_RESOLVCONF;
    int status = ares_init_options(&s.channel, &options, mask);
    if (status != ARES_SUCCESS)
        return ares_strerror(status);
    status = ares_set_servers_ports(s.channel, &server);
    if (status == ARES_SUCCESS)
        visit_naptr(&s, fqdn, wanted, count, 0);
    else
        s.failure = ares_strerror(status);
    ares_destroy(s.channel);
    return s.failure;
}
