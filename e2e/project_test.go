package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"rebar3_soter/e2e/internal/sandbox"
	"rebar3_soter/report"
)

// hang is how long a command may take before it is held to be stuck.
const hang = 5 * time.Minute

// noSpinning keeps idle schedulers from taking the cores of the other tests.
const noSpinning = "ERL_FLAGS=+sbwt none +sbwtdcpu none +sbwtdio none"

const hook = "{provider_hooks, [{post, [{compile, soter}]}]}.\n"

var plugin *sandbox.Plugin

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "soter-e2e-")
	if err == nil {
		defer os.RemoveAll(dir)
		// The projects have homes of their own, and would each convert OTP again.
		os.Setenv("SOTER_CACHE_DIR", filepath.Join(dir, "cache"))
		plugin, err = sandbox.Install(dir)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "installing the plugin:", err)
		os.RemoveAll(dir)
		os.Exit(1)
	}
	m.Run()
}

type files = map[string]string

// A project is a rebar3 project with a home directory of its own.
type project struct {
	t         *testing.T
	dir, home string
	env       []string
}

// newProject makes a project with the shared build of the plugin. It is the one
// application demo, unless the files make it an umbrella.
func newProject(t *testing.T, config string, sources files) *project {
	p := newBareProject(t, "project", config, sources)
	p.check(plugin.Share(p.dir))
	return p
}

func newBareProject(t *testing.T, name, config string, sources files) *project {
	p := &project{t: t, dir: filepath.Join(t.TempDir(), name), home: t.TempDir()}
	p.configure(config)
	p.write(sources)
	if !p.exists("apps") {
		p.write(files{"src/demo.app.src": sandbox.App("demo")})
	}
	return p
}

func (p *project) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *project) path(name string) string { return filepath.Join(p.dir, name) }

func (p *project) configure(config string) { p.write(files{"rebar.config": plugin.Config() + config}) }

func (p *project) write(sources files) {
	p.t.Helper()
	p.check(sandbox.WriteFiles(p.dir, sources))
}

func (p *project) read(name string) string {
	p.t.Helper()
	content, err := os.ReadFile(p.path(name))
	p.check(err)
	return string(content)
}

func (p *project) exists(name string) bool {
	_, err := os.Stat(p.path(name))
	return err == nil
}

func (p *project) edit(name, from, to string) {
	p.t.Helper()
	text := p.read(name)
	if !strings.Contains(text, from) {
		p.t.Fatalf("%s does not hold %q", name, from)
	}
	p.write(files{name: strings.ReplaceAll(text, from, to)})
}

// watchAnalyzer has the project use a wrapper of the analyzer, and returns a
// function that lists the ids of the processes that it has started.
func (p *project) watchAnalyzer() (started func() []string) {
	p.write(files{"analyzer": fmt.Sprintf("#!/bin/sh\necho $$ >> %q\nexec %q \"$@\"\n", p.path("started"), plugin.Analyzer()), "started": ""})
	p.check(os.Chmod(p.path("analyzer"), 0o755))
	p.configure("{soter, [{analyzer, \"analyzer\"}]}.\n")
	return func() []string { return strings.Fields(p.read("started")) }
}

// A run is a rebar3 command.
type run struct {
	t      *testing.T
	cmd    *exec.Cmd
	buffer bytes.Buffer
	output string
}

// start runs rebar3 in a process group of its own, as a shell does.
func (p *project) start(args ...string) *run {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), hang)
	p.t.Cleanup(cancel)
	r := &run{t: p.t, cmd: exec.CommandContext(ctx, "rebar3", args...)}
	r.cmd.Dir, r.cmd.Stdout, r.cmd.Stderr = p.dir, &r.buffer, &r.buffer
	r.cmd.Env = slices.Concat(os.Environ(), []string{"HOME=" + p.home, "REBAR_COLOR=none", "LC_ALL=C.UTF-8", noSpinning}, p.env)
	r.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.check(r.cmd.Start())
	return r
}

// finish waits for the command to end, in success or failure but not in a crash.
func (r *run) finish() *run {
	r.t.Helper()
	err := r.cmd.Wait()
	r.output = r.buffer.String()
	if exit := new(exec.ExitError); err != nil && !errors.As(err, &exit) {
		r.t.Fatalf("%v: %v:\n%s", r.cmd.Args, err, r.output)
	}
	return r.lacks("Uncaught error", "crashdump", "REPORT====")
}

func (r *run) wait(wantSuccess bool) *run {
	r.t.Helper()
	if state := r.finish().cmd.ProcessState; state.Success() != wantSuccess {
		r.t.Fatalf("%v: want success %v, got %v:\n%s", r.cmd.Args, wantSuccess, state, r.output)
	}
	return r
}

func (p *project) passes(args ...string) *run {
	p.t.Helper()
	return p.start(args...).wait(true)
}

func (p *project) fails(args ...string) *run {
	p.t.Helper()
	return p.start(args...).wait(false)
}

func (r *run) says(texts ...string) *run {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.output, text) {
			r.t.Errorf("%v does not say %q:\n%s", r.cmd.Args, text, r.output)
		}
	}
	return r
}

func (r *run) saysOnce(text string) *run {
	r.t.Helper()
	if n := strings.Count(r.output, text); n != 1 {
		r.t.Errorf("%v says %q %d times:\n%s", r.cmd.Args, text, n, r.output)
	}
	return r
}

func (r *run) matches(pattern string) *run {
	r.t.Helper()
	if !regexp.MustCompile("(?m)" + pattern).MatchString(r.output) {
		r.t.Errorf("%v does not match %q:\n%s", r.cmd.Args, pattern, r.output)
	}
	return r
}

func (r *run) lacks(texts ...string) *run {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.output, text) {
			r.t.Errorf("%v says %q:\n%s", r.cmd.Args, text, r.output)
		}
	}
	return r
}

// withReport adds to rebar3's arguments those that write what report reads.
func withReport(args ...string) []string {
	return append(args, "--format", "json", "--output", "report.json")
}

func (p *project) report() (found report.Report) {
	p.t.Helper()
	p.check(json.Unmarshal([]byte(p.read("report.json")), &found))
	return found
}

// reports checks the last report against lines of the form "module entry verdict".
func (p *project) reports(want ...string) {
	p.t.Helper()
	var got []string
	for _, result := range p.report().Results {
		got = append(got, fmt.Sprint(result.Module, " ", result.Entry, " ", result.Verdict))
	}
	slices.Sort(got)
	slices.Sort(want)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		p.t.Errorf("the report has\n%q, want\n%q", got, want)
	}
}

// program returns a file of testdata as the module of the given name.
func program(file, module string) string {
	text, err := os.ReadFile(filepath.Join("testdata", file+".erl"))
	if err != nil {
		panic(err)
	}
	return strings.Replace(string(text), "-module("+file+")", "-module("+module+")", 1)
}

// waiting is the line of testdata/lock.erl that makes it safe.
const waiting = "receive granted -> ok end,"

func safe(module string) string { return program("lock", module) }

func unsafe(module string) string { return strings.Replace(safe(module), waiting, "ok,", 1) }

// touchLater makes a file newer than its beam for rebar3, which counts in seconds.
func (p *project) touchLater(name string) {
	later := time.Now().Add(2 * time.Second)
	p.check(os.Chtimes(p.path(name), later, later))
}
