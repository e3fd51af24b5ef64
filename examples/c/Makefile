XPATHC ?= xpathc
CFLAGS = -std=c99 -Wall -Wextra -Wpedantic -Wconversion -Werror -fanalyzer

.PHONY: run
run:
	mkdir -p target
	$(XPATHC) gen -f routes.toml -o target/shop.rs --c-header target/shop.h
	cargo build --quiet --release --target-dir target
	$(CC) $(CFLAGS) -Itarget main.c target/release/libshop.a -Wl,--gc-sections -o target/demo
	target/demo
