package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// memoryTarget is what the runtime is asked to stay within. Left alone it would let
// the heap double, and half of that is pebble's caches, which hold no garbage.
const memoryTarget = 420 << 20

// leastSlack is the room for garbage above what a node needs. The runtime itself takes some 40 MiB of it.
const leastSlack = 112 << 20

// holdMemory keeps to the target, but yields to a node that needs more: a fixed
// limit below its needs would have it do little but collect garbage.
func holdMemory(ctx context.Context) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	needs := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	for again := true; again; again = pace.Sleep(ctx, time.Second) {
		metrics.Read(needs)
		needed := int64(needs[0].Value.Uint64() + needs[1].Value.Uint64())
		debug.SetMemoryLimit(max(memoryTarget, needed+max(leastSlack, needed/4)))
	}
}
