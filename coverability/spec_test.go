package coverability_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/nettest"
)

const sample = `# a comment
vars
    a b c
rules
    a >= 1, b >= 2 -> a' = a - 1, c' = c + 2;
    true -> ;
    a >= 0 -> c' = c - 3;
init
    a >= 1, b = 2, c = 0
target
    c >= 3
    b >= 2, c >= 1
invariants
    b = 1, c = 7
`

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	io.WriteString(w, text)
	w.Close()
	return packed.String()
}

func written(t testing.TB, net *Net, target Target) string {
	t.Helper()
	var text strings.Builder
	if err := coverability.WriteSpec(&text, net, target); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func read(t testing.TB, text string) (*Net, Target) {
	t.Helper()
	net, target, err := coverability.ReadSpec(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return net, target
}

func TestSpellingsReadAlike(t *testing.T) {
	const want = "&{[a b c] [{[{0 1} {1 2}] [{1 2} {2 2}]} {[] []} {[{2 3}] []}] [{0 1} {1 2}] [0]} [[{2 3}] [{1 2} {2 1}]]"
	body := strings.TrimPrefix(sample, "# a comment\n")
	for name, text := range map[string]string{
		"plain":     sample,
		"long":      strings.ReplaceAll(sample, "\n", "\n#"+strings.Repeat("x ", 20_000)+"\n"),
		"gzip":      gzipped(sample),
		"BOM":       "\ufeff" + sample,
		"CRLF":      strings.ReplaceAll(sample, "\n", "\r\n"),
		"CR":        strings.ReplaceAll(sample, "\n", "\r"),
		"one line":  strings.Join(strings.Fields(body), "\t"),
		"scattered": strings.ReplaceAll(body, " ", " # why\n"),
		"tight":     strings.NewReplacer(" >= ", ">=", " = ", "=", " -> ", "->", ", ", ",", " - ", "-", " + ", "+").Replace(sample),
	} {
		if net, target := read(t, text); fmt.Sprint(net, target) != want {
			t.Errorf("%s: got %v %v", name, net, target)
		}
	}
}

func TestFaultsAreNamedWithTheirLine(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"c + 2", "c + b", `line 5: a transfer from "b" to "c"`},
		{"c + 2", "b", `line 5: a transfer from "b" to "c"`},
		{"c + 2", "c + 2 + a", `line 5: a transfer from "a" to "c"`},
		{"c - 3", "0", `line 7: a reset of "c"`},
		{"a >= 0", "a = 0", `line 7: a zero test on "a"`},
		{"a >= 0", "a = 4", `line 7: an equality test on "a"`},
		{"a >= 0", "a in [1, 2]", `line 7: an interval test on "a"`},
		{"c >= 3", "c <= 3", `line 11: an upper bound on "c"`},
		{"c >= 3", "d >= 3", `line 11: place "d" is not declared`},
		{"c >= 3", "c >= 99999999999999999999", "line 11: the number 99999999999999999999 is above the limit"},
		{"a b c", "a b a", `line 3: place "a" is declared twice`},
		{"c' = c + 2", "a' = a + 2", `line 5: place "a" is updated twice`},
		{", c = 0", "", `line 10: init does not name place "c"`},
		{"c = 0", "b = 0", `line 9: init names place "b" twice`},
		{"c + 2;", "c + 2", `line 6: want ";", found "true"`},
		{"c = 7", "c = 7;", "line 14: want the end of the file"},
		{sample, "", `line 1: want "vars", found the end of the file`},
	} {
		for _, end := range []string{"\n", "\r\n"} {
			text := strings.ReplaceAll(strings.Replace(sample, c.old, c.new, 1), "\n", end)
			_, _, err := coverability.ReadSpec(strings.NewReader(text))
			var fault *coverability.SpecError
			if !errors.As(err, &fault) || !strings.HasPrefix(err.Error(), c.want) {
				t.Errorf("got %v, want %s", err, c.want)
			}
		}
	}
}

func TestLinesAreCountedThroughALongFile(t *testing.T) {
	text := strings.Repeat("# a comment\r\n", 50_000) + "vars a a"
	if _, _, err := coverability.ReadSpec(strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), "line 50001:") {
		t.Errorf("got %v", err)
	}
}

// A target that lost its end would be another question.
func TestCutOffGzipIsRefused(t *testing.T) {
	packed := gzipped(sample)
	for size := range len(packed) {
		if _, _, err := coverability.ReadSpec(strings.NewReader(packed[:size])); err == nil {
			t.Errorf("%d of %d bytes were read as a net", size, len(packed))
		}
	}
}

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) { return copy(p, e), nil }

func TestEndlessInputIsRefused(t *testing.T) {
	blanks := endless(strings.Repeat(" ", 400))
	for text, want := range map[endless]string{blanks: "limit of 16 MiB", blanks + "\n": "limit of 256 MiB"} {
		if _, _, err := coverability.ReadSpec(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// meaning is a question without its names and its spelling.
func meaning(net *Net, target Target) (all [][]int64) {
	for _, t := range net.Transitions {
		all = append(all, nettest.Dense(net, t.Pre), nettest.Dense(net, t.Post))
	}
	start := nettest.Dense(net, net.Initial)
	for _, p := range net.Unbounded {
		start[p] = ^start[p]
	}
	all = append(all, start)
	for _, arcs := range target {
		all = append(all, nettest.Dense(net, arcs))
	}
	return all
}

func TestWrittenNetsReadBack(t *testing.T) {
	for seed := range uint64(500) {
		net, target := nettest.Random(seed)
		if !reflect.DeepEqual(meaning(read(t, written(t, net, target))), meaning(net, target)) {
			t.Fatalf("seed %d changed", seed)
		}
	}
}

func TestAnyNamesCanBeWritten(t *testing.T) {
	net := &Net{Places: []string{"a b", "a_b", "a_b", "", "init", "true", "9", "é\nrules", "# x"}}
	back, target := read(t, written(t, net, nil))
	if len(back.Places) != len(net.Places)+1 || slices.Index(back.Places, "a_b") != 1 {
		t.Errorf("got the places %q", back.Places)
	}
	if got := solve(t, back, target).Verdict; got != coverability.Safe {
		t.Errorf("a target without alternatives became %v", got)
	}
}

// FuzzReadSpec requires of whatever is read that it survives writing, and that
// solving it gives no error.
func FuzzReadSpec(f *testing.F) {
	f.Add(sample)
	f.Add(gzipped(sample))
	f.Add("vars a rules a>=1000000000->a'=a-1;->a'=a+999999999; init a=7 target a>=1000000000")
	for seed := range uint64(10) {
		net, target := nettest.Random(seed)
		f.Add(written(f, net, target))
	}
	f.Fuzz(func(t *testing.T, text string) {
		net, target, err := coverability.ReadSpec(strings.NewReader(text))
		if err != nil {
			return
		}
		if !reflect.DeepEqual(meaning(read(t, written(t, net, target))), meaning(net, target)) {
			t.Error("writing changed the net")
		}
		ask(t, newSolver(t, net), target, coverability.Options{Effort: 300_000, Memory: 1 << 24})
	})
}

func BenchmarkReadSpec(b *testing.B) {
	net, targets := nettest.Actors(1, 50, 400)
	text := written(b, net, targets[0])
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		read(b, text)
	}
}
