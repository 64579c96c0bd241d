# Needs the c-ares headers (Debian: libc-ares-dev). `make OUT=path` puts the binary elsewhere.
OUT = adapter
CFLAGS ?= -O2 -Wall -Wextra

$(OUT): adapter.c snaptr.c snaptr.h
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o "$@" adapter.c snaptr.c -lcares $(LDLIBS)

clean:
	rm -f "$(OUT)"

.PHONY: clean
