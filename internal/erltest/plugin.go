package erltest

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// A plugin locates the plugin's sources, and their compiled forms in a cache.
// Each cached file is named by a hash of what it was made from and is put in
// place by a rename, so test binaries may share the cache.
type plugin struct {
	dir       string // erlang/rebar3_soter
	cache     string
	libraries string // the terms of OTP's modules, under cache

	server             module
	core, derive, host []module
	// models are the modules that the analyzer reads and that are no part of OTP.
	models []module
}

// A module is an Erlang source file and the place of its beam file.
type module struct{ name, source, beam string }

func findPlugin() (*plugin, error) {
	_, here, _, _ := runtime.Caller(0)
	root := filepath.Join(filepath.Dir(here), "..", "..")
	p := &plugin{dir: filepath.Join(root, "erlang", "rebar3_soter"), cache: cacheDir()}

	var h hasher
	headers := h.files(p.dir, ".hrl")
	salt := h.release() + h.sum(headers...)
	modules := func(dir string) (found []module) {
		for _, source := range h.files(dir, ".erl") {
			name := strings.TrimSuffix(filepath.Base(source), ".erl")
			key := sha256.Sum256([]byte(salt + h.sum(source)))
			found = append(found, module{name, source, filepath.Join(p.cache, fmt.Sprintf("%s-%x.beam", name, key[:12]))})
		}
		return found
	}
	src := filepath.Join(p.dir, "src")
	servers := modules(filepath.Dir(here))
	p.core, p.derive, p.models = modules(filepath.Join(src, "core")), modules(filepath.Join(src, "derive")), modules(filepath.Join(src, "models"))
	p.host, p.models = modules(filepath.Join(src, "host")), append(p.models, modules(filepath.Join(src, "runtime"))...)
	if h.err != nil || len(servers) != 1 {
		return nil, errors.Join(fmt.Errorf("erltest needs erl, and the sources under %s", root), h.err)
	}
	p.server = servers[0]
	p.libraries = filepath.Join(p.cache, "otp-"+h.sum(h.files(filepath.Join(src, "core"), ".erl")...))
	return p, errors.Join(h.err, os.MkdirAll(p.libraries, 0o755))
}

func cacheDir() string {
	if dir, err := os.UserCacheDir(); err == nil {
		return filepath.Join(dir, "rebar3_soter-erltest")
	}
	return filepath.Join(os.TempDir(), fmt.Sprintf("rebar3_soter-erltest-%d", os.Getuid()))
}

// A hasher reads files, and keeps the errors for its caller to check once.
type hasher struct{ err error }

// files lists the files under dir that have an extension.
func (h *hasher) files(dir, extension string) (found []string) {
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == "_build" {
			return fs.SkipDir
		}
		if filepath.Ext(path) == extension {
			found = append(found, path)
		}
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		h.err = errors.Join(h.err, err)
	}
	return found
}

func (h *hasher) sum(paths ...string) string {
	hash := sha256.New()
	for _, path := range paths {
		content, err := os.ReadFile(path)
		h.err = errors.Join(h.err, err)
		fmt.Fprintf(hash, "%d:%s", len(content), content)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:12])
}

// release tells one installation of Erlang from another without starting it.
func (h *hasher) release() string {
	path, err := exec.LookPath("erl")
	if err != nil {
		h.err = errors.Join(h.err, err)
		return ""
	}
	info, err := os.Stat(path)
	if err != nil {
		h.err = errors.Join(h.err, err)
		return ""
	}
	return fmt.Sprint(path, info.ModTime().UnixNano())
}
