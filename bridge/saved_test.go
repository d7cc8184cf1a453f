package bridge

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/analyzer"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/bridge/internal/wire"
	"rebar3_soter/term"
)

func writeFile(t *testing.T, content string, mode os.FileMode) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), mode); err != nil {
		t.Fatal(err)
	}
	if err := os.Chmod(path, mode); err != nil {
		t.Fatal(err)
	}
	return path
}

func encode(t testing.TB, value term.Term) string {
	t.Helper()
	data, err := etf.Encode(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func savedFile(t testing.TB, version term.Int, request term.Term) string {
	modules := term.NewMap(
		term.Pair{Key: term.Atom("good"), Value: term.Binary(encode(t, term.Atom("code")))},
		term.Pair{Key: term.Atom("cut"), Value: term.Binary("\x83h")})
	return encode(t, term.Tuple{term.Atom("soter_request"), version, request, modules})
}

func TestSavedModules(t *testing.T) {
	request := term.NewMap(term.Pair{Key: term.Atom("nets"), Value: term.True})
	saved, err := ReadSaved(writeFile(t, savedFile(t, savedVersion, request), 0o644))
	if err != nil || !saved.Options.Nets {
		t.Fatalf("got %+v, %v", saved, err)
	}
	verify := func(module string) error {
		saved.Options.Entries = []analyzer.Entry{{Module: module}}
		_, err := saved.Verify(t.Context(), loadEntry)
		return err
	}
	if err := verify("good"); err != nil {
		t.Error(err)
	}
	for name, want := range map[string]string{"cut": "saved module cut: truncated", "absent": "lacks module absent"} {
		if err := verify(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestReadSavedNamesFileAndCause(t *testing.T) {
	for content, want := range map[string]string{
		"-module(m).":                       "not a request saved by",
		encode(t, term.Tuple{}):             "not a request saved by",
		savedFile(t, 1, term.NewMap())[:30]: "truncated term",
		savedFile(t, 2, term.NewMap()):      "saved in format 2, and this analyzer reads format 1",
		savedFile(t, 1, term.Nil{}):         "request must be a map",
	} {
		path := writeFile(t, content, 0o644)
		if _, err := ReadSaved(path); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// A request that is accepted holds only values that the analyzer defines.
func FuzzSaved(f *testing.F) {
	entry := requestEntry{
		Module: "m", Function: "f", Arity: 1, Checks: []string{"crash"},
		DataDepth: term.Int(1), MessageDepth: term.Atom("auto"), ContextDepth: term.Int(0), Timeout: term.Float(1.5),
	}
	f.Add([]byte(savedFile(f, savedVersion, wire.Marshal(request{Entries: []requestEntry{entry}, Memory: 1 << 30}))))
	f.Fuzz(func(t *testing.T, data []byte) {
		saved, err := parseSaved(data)
		if err != nil {
			return
		}
		for _, e := range saved.Options.Entries {
			if e.Module == "" || e.Arity < 0 || e.Timeout < 0 || min(e.DataDepth, e.MessageDepth, e.ContextDepth) < analyzer.Auto {
				t.Errorf("accepted %+v", e)
			}
		}
	})
}
