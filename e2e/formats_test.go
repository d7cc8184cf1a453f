package e2e

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTerminalFormats(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{compiler_error_format, minimal}.\n", files{"src/good.erl": safe("good"), "src/bad.erl": unsafe("bad")})
	p.fails("soter", "--verbose").matches(`^good:main/0: `).matches(`^src/good.erl:5:\d+: proved: critical >= 2`)
	p.fails("soter").matches(`^src/bad.erl:5:\d+: Warning: violated: .*\n.*soter: 1 proved`).lacks("\x1b[1;31m", "good")
	p.configure("{compiler_error_format, rich}.\n")
	p.env = []string{"REBAR_COLOR=high", "TERM=xterm"}
	p.fails("soter").says("\x1b[1;31msrc/bad.erl:5:").matches(`^  5 \| -uncoverable.*\n    \| +\^\n  2 processes .*\n +1\. main`)
}

func TestReports(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/bad.erl": unsafe("bad")})
	p.fails("soter", "--format", "sarif")
	var sarif struct {
		Version string
		Runs    []struct{ Results []any }
	}
	p.check(json.Unmarshal([]byte(p.read("_build/default/soter/report.sarif")), &sarif))
	if sarif.Version != "2.1.0" || len(sarif.Runs) != 1 || len(sarif.Runs[0].Results) != 1 {
		t.Errorf("the SARIF report is %+v", sarif)
	}

	p.fails("soter", "--output", "out/report.html", "--graph")
	if page := p.read("out/report.html"); !strings.Contains(page, "<svg") || !strings.Contains(page, "-uncoverable") {
		t.Error("the page lacks the diagram or the source")
	}
	if graph := p.read("_build/default/soter/graph.dot"); !strings.Contains(graph, "digraph") || !strings.Contains(graph, "cluster") {
		t.Errorf("the graph is\n%s", graph)
	}
}

func TestExportsAreReadByTheAnalyzer(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/good.erl": safe("good")})
	p.passes("soter")
	p.passes("soter", "--nets", "nets", "--dump", "request").says("wrote 1 net to nets")
	nets, err := filepath.Glob(p.path("nets/*.spec"))
	if err != nil || len(nets) != 1 {
		t.Fatalf("the nets are %q (%v)", nets, err)
	}
	for want, args := range map[string][]string{"safe\n": {"cover", nets[0]}, "src/good.erl:5:": {"check", p.path("request")}} {
		if output, err := exec.Command(plugin.Analyzer(), args...).CombinedOutput(); err != nil || !strings.HasPrefix(string(output), want) {
			t.Errorf("%v: %v\n%s", args, err, output)
		}
	}
}
