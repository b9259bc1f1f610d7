# The object and its skeleton are committed, so only a change to the sources needs clang.
CLANG ?= clang
DRYBPF ?= node ../../bin/drybpf.js

.DELETE_ON_ERROR:

denied.skel.ts: denied.o
	$(DRYBPF) gen skeleton $< format ts > $@

denied.o: denied.bpf.c trace.h
	$(CLANG) --target=bpfel -mcpu=v3 -O2 -g -Wall -nostdinc -fdebug-compilation-dir=. -c $< -o $@
