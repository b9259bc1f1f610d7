# The objects are committed, so only a change to the sources needs clang.
CLANG ?= clang

all: firewall.o unchecked.o costly.o per_cpu.o

%.o: %.bpf.c net.h
	$(CLANG) --target=bpfel -mcpu=v3 -O2 -g -Wall -nostdinc -fdebug-compilation-dir=. -c $< -o $@
