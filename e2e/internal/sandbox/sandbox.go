// Package sandbox makes rebar3 projects outside the checkout that have the
// checkout's working tree as their plugin, installed from a git URL.
package sandbox

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Plugin is a git repository of the plugin, and one build of it.
type Plugin struct {
	repository string
	plugins    string // the _build/default/plugins of the project that installed it
}

// Checkout returns the root of the checkout.
func Checkout() string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(here), "..", "..", "..")
}

// Install commits the working tree to a new repository under dir, and has rebar3
// fetch and build it, in a project with a space and an accent in its path.
func Install(dir string) (*Plugin, error) {
	first := filepath.Join(dir, "première fois")
	p := &Plugin{repository: filepath.Join(dir, "repository"), plugins: filepath.Join(first, "_build", "default", "plugins")}
	if err := copyTree(Checkout(), p.repository); err != nil {
		return nil, err
	}
	if err := WriteFiles(first, map[string]string{"rebar.config": p.Config()}); err != nil {
		return nil, err
	}
	for _, step := range []struct{ dir, command string }{
		{p.repository, "git init -q -b main"},
		{p.repository, "git add ."},
		{p.repository, "git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -q -m Snapshot"},
		{first, "rebar3 soter"},
	} {
		words := strings.Fields(step.command)
		cmd := exec.Command(words[0], words[1:]...)
		cmd.Dir, cmd.Env = step.dir, append(os.Environ(), "LC_ALL=C.UTF-8")
		if output, err := cmd.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("%s: %w\n%s", step.command, err, output)
		}
	}
	return p, nil
}

// Config returns the line of rebar.config that names the plugin.
func (p *Plugin) Config() string {
	return fmt.Sprintf("{project_plugins, [{rebar3_soter, {git, %q, {branch, \"main\"}}}]}.\n", "file://"+p.repository)
}

// Analyzer returns the path of the analyzer that the installation built.
func (p *Plugin) Analyzer() string {
	return filepath.Join(p.plugins, "rebar3_soter", "priv", "soter-rebar")
}

// Share spares the project in dir a build of its own.
func (p *Plugin) Share(dir string) error {
	return p.ShareAs(filepath.Join(dir, "_build", "default", "plugins"))
}

// ShareAs makes link a directory of plugins that holds the build.
func (p *Plugin) ShareAs(link string) error {
	if err := os.MkdirAll(filepath.Dir(link), 0o755); err != nil {
		return err
	}
	return os.Symlink(p.plugins, link)
}

// App returns the text of an application's .app.src.
func App(name string) string {
	return fmt.Sprintf("{application, %s, [{description, \"A test\"}, {vsn, \"1\"}, {applications, [kernel, stdlib]}]}.\n", name)
}

// WriteFiles writes texts under dir, by their relative paths.
func WriteFiles(dir string, files map[string]string) error {
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func copyTree(from, to string) error {
	return filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name, err := filepath.Rel(from, path)
		if err != nil {
			return err
		}
		switch {
		case isUnneeded(name) && entry.IsDir():
			return filepath.SkipDir
		case isUnneeded(name):
			return nil
		case entry.IsDir():
			return os.MkdirAll(filepath.Join(to, name), 0o755)
		case entry.Type()&fs.ModeSymlink != 0:
			target, err := os.Readlink(path)
			if err != nil {
				return err
			}
			return os.Symlink(target, filepath.Join(to, name))
		}
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(to, name), content, 0o644)
	})
}

func isUnneeded(name string) bool {
	return slices.Contains([]string{".git", "_build", "priv", "dist", "examples", "soter-rebar"}, name) ||
		filepath.Base(name) == "testdata"
}
