package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"rebar3_soter/internal/stockerl"
)

func residentMiB(b *testing.B, n *node) float64 {
	output, err := exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(n.Process.Pid)).Output()
	must(b, err)
	kib, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
	must(b, err)
	return kib / 1024
}

// BenchmarkTwentyClients has twenty Erlang nodes send one shared node the saved
// request $SOTER_REQUEST at once. It reports the node's resident memory before,
// at the end of a burst, and at rest after the first and the last burst.
func BenchmarkTwentyClients(b *testing.B) {
	const rest = 3 * time.Second
	dir := b.TempDir()
	writeText(b, filepath.Join(dir, "request"), readText(b, cmp.Or(os.Getenv("SOTER_REQUEST"), savedV1)), 0o644)
	shared := startExampleNode(b, buildAnalyzer(b), dir)
	var clients [20]*stockerl.Erl
	for i := range clients {
		var script string
		clients[i], script = exampleClient(b, shared, dir)
		clients[i].Run("Shell = self(), Verify = fun() -> Shell ! {verdicts, catch begin " + script + " end} end")
	}
	defer b.ReportMetric(residentMiB(b, shared), "MiB-before")
	for first := true; b.Loop(); first = false {
		burst(b, clients[:])
		b.StopTimer()
		busy := residentMiB(b, shared)
		time.Sleep(rest)
		if first {
			defer b.ReportMetric(residentMiB(b, shared), "MiB-rest-first")
		}
		b.ReportMetric(busy, "MiB-busy")
		b.ReportMetric(residentMiB(b, shared), "MiB-rest-last")
		b.StartTimer()
	}
}

// burst ends when all clients have got the same verdicts.
func burst(b *testing.B, clients []*stockerl.Erl) {
	const await = "(fun() -> receive {verdicts, Verdicts} -> Verdicts end end)()"
	for _, client := range clients {
		client.Run("spawn(Verify)")
	}
	verdicts := clients[0].Eval(await)
	if !strings.HasPrefix(verdicts, "[<<") {
		b.Fatalf("the first client got %s", verdicts)
	}
	for _, client := range clients[1:] {
		client.Expect(await, verdicts)
	}
}
