/* Adapter protocol 1 around snaptr.c. Run it with: make && conformance run -- ./adapter */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <time.h>
#include <unistd.h>

#include <ares.h>

#include "snaptr.h"

enum { MAX_SERVICES = 64, TEXT_SIZE = 1024 };

/* Just enough JSON. A value is a pointer into the line, and a missing value is "". The reader does not validate. */

static const char *skip_separators(const char *p)
{
    return p + strspn(p, " \t\r\n,:");
}

/* The key or value after this one, or the bracket that closes them. */
static const char *next(const char *p)
{
    if (!strchr("\"[{", *p))
        return skip_separators(p + strcspn(p, ",]}"));
    bool quoted = false;
    for (int depth = 0; *p;) {
        char c = *p++;
        if (c == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (c == '[' || c == '{') - (c == ']' || c == '}');
        else if (c == '\\' && *p)
            p++;
        if (!quoted && depth == 0)
            break;
    }
    return skip_separators(p);
}

/* False unless the value is a string that fits. Names and tags need no escapes but \", \\ and \/. */
static bool read_string(const char *p, char *out, size_t size)
{
    if (*p++ != '"')
        return false;
    for (; *p != '"'; size--) {
        if (*p == '\\' && !strchr("\"\\/", *++p))
            return false;
        if (!*p || size == 1)
            return false;
        *out++ = *p++;
    }
    *out = '\0';
    return true;
}

static bool is(const char *value, const char *expected)
{
    char text[TEXT_SIZE];
    return read_string(value, text, sizeof text) && !strcmp(text, expected);
}

static const char *member(const char *object, const char *key)
{
    if (*object == '{')
        for (const char *p = skip_separators(object + 1); *p == '"'; p = next(next(p)))
            if (is(p, key))
                return next(p);
    return "";
}

static void write_string(const char *text)
{
    putchar('"');
    for (const unsigned char *p = (const unsigned char *)text; *p; p++) {
        if (*p < ' ' || *p > '~' || *p == '"' || *p == '\\')
            printf("\\u%04x", *p);
        else
            putchar(*p);
    }
    putchar('"');
}

/* The protocol */

static void write_reason(const char *key, const char *why)
{
    printf("\"%s\":", key);
    write_string(why);
}

static void write_addresses(const char *key, int family, char **list)
{
    char text[INET6_ADDRSTRLEN];
    printf(",\"%s\":[", key);
    for (size_t i = 0; list[i]; i++)
        printf("%s\"%s\"", i ? "," : "", inet_ntop(family, list[i], text, sizeof text));
    putchar(']');
}

static void write_candidate(const struct snaptr_candidate *candidate, void *arg)
{
    int *written = arg;
    printf("%s{\"host\":", (*written)++ ? "," : "\"candidates\":[");
    write_string(candidate->host);

    /* "service:p1:p2" goes out as ["service:p1","service:p2"]. */
    const char *field = candidate->services, *first = strchr(field, ':');
    printf(",\"services\":[");
    for (const char *p = first; p; p = strchr(p + 1, ':')) {
        char pair[TEXT_SIZE];
        snprintf(pair, sizeof pair, "%.*s:%.*s", (int)(first - field), field, (int)strcspn(p + 1, ":"), p + 1);
        if (p != first)
            putchar(',');
        write_string(pair);
    }
    if (candidate->port < 0)
        printf("],\"port\":null");
    else
        printf("],\"port\":%d", candidate->port);
    write_addresses("ipv4", AF_INET, candidate->ipv4);
    write_addresses("ipv6", AF_INET6, candidate->ipv6);
    putchar('}');
}

static void resolve(const struct snaptr_config *config, const char *request)
{
    char fqdn[TEXT_SIZE], pairs[MAX_SERVICES][TEXT_SIZE];
    const char *wanted[MAX_SERVICES], *p = member(request, "services");
    size_t count = 0;
    if (!read_string(member(request, "fqdn"), fqdn, sizeof fqdn) || *p != '[') {
        write_reason("error", "cannot read fqdn or services");
        return;
    }
    for (p = skip_separators(p + 1); *p != ']'; p = next(p), count++) {
        if (count == MAX_SERVICES || !read_string(p, pairs[count], TEXT_SIZE)) {
            write_reason("unsupported", "too many services, or one that cannot be read");
            return;
        }
        if (strchr(pairs[count], '+')) {
            write_reason("unsupported", "+ue and +nc are not implemented");
            return;
        }
        wanted[count] = pairs[count];
    }

    int written = 0;
    const char *failure = snaptr_resolve(config, fqdn, wanted, count, write_candidate, &written);
    if (written)
        putchar(']');
    else if (failure) /* RFC 1034 5.2.3: a temporary failure is not "no such data". */
        write_reason("error", failure);
    else
        printf("\"candidates\":[]");
}

int main(void)
{
    struct snaptr_config config = {0};
    char *line = NULL;
    size_t size = 0;
    if (ares_library_init(ARES_LIB_INIT_ALL) != ARES_SUCCESS)
        return EXIT_FAILURE;
    srand48(time(NULL) ^ ((long)getpid() << 12));

    while (getline(&line, &size, stdin) > 0) {
        const char *request = skip_separators(line), *op = member(request, "op");
        if (is(op, "hello")) {
            const char *server = member(request, "server");
            if (!read_string(member(server, "host"), config.server, sizeof config.server))
                config.server[0] = '\0';
            config.port = atoi(member(server, "port"));
            config.v8 = is(member(request, "profile"), "v8");
            printf("{\"protocol\":1,\"name\":\"c-ares %s example\",\"ops\":[\"resolve\"]", ares_version(NULL));
        } else {
            printf("{\"id\":%lld,", atoll(member(request, "id")));
            if (is(op, "resolve"))
                resolve(&config, request);
            else
                write_reason("unsupported", "only resolve is implemented");
        }
        puts("}");
        fflush(stdout);
    }
    free(line);
    ares_library_cleanup();
    return EXIT_SUCCESS;
}
