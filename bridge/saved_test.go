package bridge

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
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
		term.Pair{Key: term.Binary(encode(t, term.Atom("sys_config"))), Value: term.Binary(encode(t, term.Nil{}))},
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
	if err := verify("cut"); err == nil || !strings.Contains(err.Error(), "module cut: truncated") {
		t.Errorf("got %v", err)
	}
}

func TestWhatWasNotSavedIsUnknown(t *testing.T) {
	saved, err := ReadSaved(writeFile(t, savedFile(t, savedVersion, term.NewMap()), 0o644))
	if err != nil {
		t.Fatal(err)
	}
	entries, err := saved.Verify(t.Context(), func(ctx context.Context, p analyzer.Program, _ analyzer.Options) ([]result.Entry, error) {
		kept, _ := p.(analyzer.Host).Ask(ctx, term.Atom("sys_config"))
		other, _ := p.(analyzer.Host).Ask(ctx, term.Atom("good"))
		module, err := p.Module(ctx, "absent")
		return []result.Entry{{Entry: term.Format(term.Tuple{kept, other, module})}}, err
	})
	if want := `{[], unknown, {missing, <<"the saved request lacks it">>}}`; err != nil || entries[0].Entry != want {
		t.Errorf("got %v, %v", entries, err)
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
		IgnoreTimeoutsFrom: term.Int(5000),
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
