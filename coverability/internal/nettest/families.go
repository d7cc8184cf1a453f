package nettest

import "fmt"

// Family has a net for each size, with a safe and an unsafe target. Its
// processes keep their counts in their control states and talk by messages, as
// those of a program do.
type Family struct {
	Name  string
	Build func(size int) (net *Net, safe, unsafe Target)
}

// Families need counting and depth.
var Families = []Family{{"pool", pool}, {"readers", readers}, {"barrier", barrier}, {"chain", chain}}

// pool lends its slots to any number of clients. Its count widens to "many"
// above the size, which the state equation alone cannot rule out.
func pool(size int) (*Net, Target, Target) {
	b := NewBuilder("main")
	b.Rule("main -> spawner free%d", size)
	b.Rule("spawner -> spawner idle")
	b.Rule("idle -> waiting acquire")
	b.Rule("waiting grant -> using")
	b.Rule("using -> idle release")
	for n := range size {
		b.Rule("free%d acquire -> granting%d", n+1, n)
		b.Rule("granting%d -> free%[1]d grant", n)
		b.Rule("free%d release -> free%d", n, n+1)
	}
	b.Rule("free%d release -> many", size)
	b.Rule("many release -> many")
	b.Rule("many acquire -> many grant")
	b.Rule("many acquire -> free%d grant", size)
	return &b.Net, b.AtLeast(size+1, "using"), b.AtLeast(size, "using")
}

// readers is a lock for one writer or for so many readers.
func readers(size int) (*Net, Target, Target) {
	b := NewBuilder("main")
	b.Rule("main -> spawner count0")
	b.Rule("spawner -> spawner idle")
	for _, role := range []string{"read", "write"} {
		b.Rule("idle -> wait_%s ask_%[1]s", role)
		b.Rule("wait_%s may_%[1]s -> %[1]s", role)
		b.Rule("%s -> idle end_%[1]s", role)
	}
	b.Rule("count0 ask_write -> locked may_write")
	b.Rule("locked end_write -> count0")
	for n := range size {
		b.Rule("count%d ask_read -> count%d may_read", n, n+1)
		b.Rule("count%d end_read -> count%d", n+1, n)
	}
	return &b.Net, Target{b.Arcs("read write"), b.Arcs("write write")}, b.AtLeast(size, "read")
}

// barrier releases its workers once all have arrived.
func barrier(size int) (*Net, Target, Target) {
	b := NewBuilder("spawn0")
	for n := range size {
		b.Rule("spawn%d -> spawn%d before", n, n+1)
		b.Rule("count%d arrived -> count%d", n, n+1)
		b.Rule("free%d -> free%d go", n, n+1)
	}
	b.Rule("spawn%d -> count0", size)
	b.Rule("count%d -> free0", size)
	b.Rule("before -> waiting arrived")
	b.Rule("waiting go -> after")
	return &b.Net, Target{b.Arcs("before after")}, b.AtLeast(size, "after")
}

// chain is a ring of distinct processes that pass on one token.
func chain(size int) (*Net, Target, Target) {
	b := NewBuilder("spawn0")
	for n := range size {
		b.Rule("spawn%d -> spawn%d idle%[1]d", n, n+1)
		b.Rule("idle%d token%[1]d -> busy%[1]d holders", n)
		b.Rule("busy%d holders -> idle%[1]d token%d", n, (n+1)%size)
	}
	b.Rule("spawn%d -> token0", size)
	return &b.Net, b.AtLeast(2, "holders"), b.AtLeast(1, fmt.Sprint("busy", size-1))
}
