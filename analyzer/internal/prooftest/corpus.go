package prooftest

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"rebar3_soter/internal/erltest"
)

// Known is a program of the repository whose truth is known.
type Known struct {
	*Subject
	// Program holds the modules of its directory.
	Program *erltest.Program
	// Path is the file's, from the repository's root.
	Path string
	// Broken says that some run breaks each property: the name ends in _bug, or
	// the text says "Wrong on purpose". Otherwise all properties hold.
	Broken bool
	// Excused says that no verdict is expected: a comment that starts with
	// "Unproven:" tells why, or the program is among the traps.
	Excused bool
}

// Root returns the directory of the repository.
func Root() string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(here), "..", "..", "..")
}

// Corpus returns the modules under analyzer/testdata and examples that export main/0.
var Corpus = sync.OnceValues(func() ([]Known, error) {
	var all []Known
	for _, pattern := range []string{"examples/apps/*/src", "analyzer/testdata/*", "analyzer/testdata/*/*"} {
		dirs, _ := filepath.Glob(filepath.Join(Root(), pattern))
		for _, dir := range dirs {
			known, err := readDirectory(dir)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", dir, err)
			}
			all = append(all, known...)
		}
	}
	return all, nil
})

func readDirectory(dir string) ([]Known, error) {
	paths, _ := filepath.Glob(filepath.Join(dir, "*.erl"))
	resources, _ := filepath.Glob(filepath.Join(dir, "*.app"))
	config, _ := filepath.Glob(filepath.Join(dir, "sys.config"))
	program, err := erltest.LoadFiles(slices.Concat(paths, resources, config)...)
	if err != nil {
		return nil, err
	}
	subjects, err := Open(program)
	if err != nil {
		return nil, err
	}
	var all []Known
	for _, s := range subjects {
		path := paths[slices.Index(program.Names, s.Module.Name)]
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		all = append(all, Known{
			Subject: s, Program: program, Path: strings.TrimPrefix(path, Root()+string(filepath.Separator)),
			Broken:  strings.HasSuffix(s.Module.Name, "_bug") || strings.Contains(string(text), "Wrong on purpose"),
			Excused: strings.Contains(string(text), "%% Unproven:") || filepath.Base(dir) == "traps",
		})
	}
	return all, nil
}

// A Row is a program of examples/apps/paper, with depths D and M that are no lower
// than those of the paper's Table 1, and whether the paper proves it.
type Row struct {
	Module        string
	Data, Message int
	Proved        bool
}

// Table lists the thirteen programs of the paper.
var Table = []Row{
	{"reslock", 0, 2, true}, {"sieve", 0, 2, true}, {"concdb", 0, 2, true}, {"state_factory", 0, 2, true},
	{"pipe", 0, 2, true}, {"ring", 0, 2, true}, {"parikh", 0, 2, true},
	{"unsafe_send", 0, 2, false}, {"safe_send", 1, 3, true}, {"firewall", 1, 3, true}, {"finite_leader", 1, 3, true},
	{"stutter", 0, 2, false}, {"howait", 0, 2, false},
}
